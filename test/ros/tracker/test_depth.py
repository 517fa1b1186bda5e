"""The range from a depth camera that has holes and noise, and sees the wall behind."""

import array
import itertools

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image

from pafimocs_ros import Box
from pafimocs_ros.ros.common.messages import seconds
from pafimocs_ros.ros.tracker.depth import DepthImages

from ros.graph import LATCHED
from ros.stage import FIRST_BOX, VIDEO, frame, header

SIZE = VIDEO.size
FOCAL = 300.0
FACE = Box(*FIRST_BOX)
STAMP = seconds(header(0).stamp)


def scene(face, depth, behind=1.0, holes=0.3, seed=0):
    """Metres: a rounded head that fills its box's ellipse, with 1% noise. NaN is a hole."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[: SIZE[1], : SIZE[0]] + 0.5
    outwards = np.hypot((x - face.centre[0]) / face.w, (y - face.centre[1]) / face.h) * 2
    head = depth + 0.08 * (1 - np.sqrt(np.maximum(1 - outwards**2, 0)))
    metres = np.where(outwards < 1, head, depth + behind) * random.normal(1, 0.01, x.shape)
    patches = cv2.resize(random.random((80, 107)), SIZE, interpolation=cv2.INTER_NEAREST)
    return np.where(patches < holes, np.nan, metres)


def depth_message(metres, encoding="16UC1", index=0):
    in_metres = encoding == "32FC1"
    values = metres.astype("<f4") if in_metres else np.nan_to_num(1000 * metres).astype("<u2")
    return Image(
        header=header(index),
        height=values.shape[0],
        width=values.shape[1],
        encoding=encoding,
        step=values[0].nbytes,
        data=array.array("B", values.tobytes()),
    )


def measured(*messages, box=FACE, expected=0.8, stamp=STAMP):
    images = DepthImages()
    for message in messages:
        images.add(message)
    return images.measure(box, SIZE, stamp, expected), images.status


@pytest.mark.parametrize("encoding", ["16UC1", "32FC1"])
def test_any_head_is_ranged_within_three_centimetres(encoding):
    errors = []
    cases = itertools.product((0.13, 0.16, 0.19), (0.6, 1.5, 3.0), (0.3, 2.0), (1, 1.4), (0, 0.2))
    for seed, (width, depth, behind, slack, shift) in enumerate(cases):
        side = FOCAL * width / depth
        face = Box.around((170, 110), (side, 1.3 * side))
        box = Box.around((170 + shift * side, 110), np.multiply(face.size, slack))
        message = depth_message(scene(face, depth, behind, seed=seed), encoding)
        found, _ = measured(message, box=box, expected=FOCAL * 0.16 / box.w)
        errors.append(abs(found - depth))
    print(f"depth error: mean {np.mean(errors):.3f} m, worst {max(errors):.3f} m")
    assert max(errors) < 0.03


def test_a_hand_stray_readings_and_a_smaller_image_change_nothing():
    metres = scene(FACE, 0.8)
    metres[130:150, 130:190] = 0.4
    metres[::7, ::3], metres[1::9, ::4] = 0.62, np.inf
    for image in metres, metres[::2, ::2]:
        assert measured(depth_message(image, "32FC1"))[0] == pytest.approx(0.8, abs=0.03)


def test_a_box_over_the_edge_is_ranged_by_what_is_inside():
    face = FACE._replace(x=-25)
    assert measured(depth_message(scene(face, 0.8)), box=face)[0] == pytest.approx(0.8, abs=0.03)


def test_the_nearest_stamp_is_taken():
    messages = [depth_message(scene(FACE, 0.8 + 0.1 * at), index=at) for at in range(-1, 3)]
    assert measured(*messages)[0] == pytest.approx(0.8, abs=0.03)


def too_near_to_measure():
    metres = scene(FACE, 0.8, behind=0.5)
    return np.where(metres < 1, np.nan, metres)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (depth_message(scene(FACE, 0.8), index=-3), "late"),
        (depth_message(scene(FACE, 0.8, holes=1)), "empty"),
        (depth_message(too_near_to_measure()), "empty"),
        (depth_message(scene(FACE._replace(x=10), 0.8)), "twice as far"),
        (depth_message(scene(FACE, 0.8)[:180]), "not aligned"),
        (depth_message(np.random.default_rng(0).uniform(0.2, 9, SIZE[::-1])), "no surface"),
        (frame(0), "16UC1 or 32FC1, not 'bgr8'"),
        (Image(header=header(0), width=320, height=240, encoding="16UC1"), "short buffer"),
    ],
)
def test_useless_depth_is_passed_over_and_named(message, cause):
    depth, status = measured(message)
    assert depth is None
    assert cause in status


def test_the_node_takes_depth_when_it_is_there_and_never_waits_for_it(graph, stage):
    targets = graph.listen(PointStamped, "/tracker/target")
    poses = graph.listen(PoseStamped, "/tracker/pose")
    matrix = [FOCAL, 0.0, 159.5, 0.0, FOCAL, 119.5, 0.0, 0.0, 1.0]
    graph.node.create_publisher(CameraInfo, "/camera_info", LATCHED).publish(CameraInfo(k=matrix))
    stage.start("-r", "depth:=/aligned", initial_box=FIRST_BOX, solver="batched").open_camera()
    sensor = graph.publisher(Image, "/aligned", qos_profile_sensor_data)
    indices = itertools.count()

    def range_with(metres):
        index = next(indices)
        if metres is not None:
            sensor.publish(depth_message(metres, index=index))
        stage.show_still(VIDEO.image(0), [index])
        graph.wait_for(lambda: targets and targets[-1].header == header(index))
        return targets[-1].point.z

    graph.wait_for(lambda: range_with(None) and poses)
    assert range_with(None) == pytest.approx(0.8, abs=0.06)
    wide_head = scene(FACE, 0.95)  # 0.19 m
    graph.wait_for(lambda: abs(range_with(wide_head) - 0.95) < 0.03, "the range from depth")
    graph.wait_for(lambda: poses[-1].pose.position == targets[-1].point)
    stage.report_with("range", "from depth")
    assert [range_with(None) for _ in range(4)][-1] == pytest.approx(0.8, abs=0.06)
    stage.report_with("range", "from the box's width: depth is late, or stamped by another clock")
