"""What the tracker node publishes, and how a user aims it."""

import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String
from std_srvs.srv import Trigger

from pafimocs_ros.boxes import Box
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.images import image_message
from pafimocs_ros.ros.messages import box_from

from ros.graph import LATCHED
from ros.stage import FIRST_BOX, VIDEO, Stage, frame, header, is_on

CALIBRATION = CameraInfo(
    width=320, height=240, k=[300.0, 0.0, 159.5, 0.0, 300.0, 119.5, 0.0, 0.0, 1.0]
)


def test_every_output_describes_its_frame(graph, stage):
    topics = "illumination/image", "illumination/coefficients", "debug_image"
    gains, coefficients, pictures = (graph.listen(Image, f"/tracker/{name}") for name in topics)
    stage.start(initial_box=FIRST_BOX).open_camera()

    first = stage.show(frame(0))
    corners = [(point.x, point.y) for point in first.polygon.points]
    x, y, w, h = FIRST_BOX
    np.testing.assert_allclose(corners, [(x, y), (x + w, y), (x + w, y + h), (x, y + h)])
    assert is_on(stage.play(range(1, 20)), VIDEO.box(19))

    for images in gains, coefficients, pictures:
        graph.wait_for(lambda images=images: images and images[-1].header == header(19))
    assert gains[0].encoding == coefficients[0].encoding == "32FC1"
    np.testing.assert_allclose(decode_image(gains[0]), 1, atol=1e-3)
    assert coefficients[0].height == 1 < coefficients[0].width
    drawn_on = (decode_image(pictures[-1]) != VIDEO.image(19)).any(axis=2)
    assert 0 < drawn_on.mean() < 0.5

    assert stage.states == ["searching", "tracking"]
    latecomer = graph.listen(String, "/tracker/state", LATCHED)
    assert graph.wait_for(lambda: latecomer)[0].data == "tracking"
    assert stage.next_report()["tracked frames"] == "20"
    busy = next(report for report in stage.reports if report["message"] == "tracking")
    assert (busy["level"], busy["state"]) == (DiagnosticStatus.OK, "tracking")
    assert busy["dropped frames"] == busy["solver failures"] == "0"
    figures = "rate (Hz)", "solve time (ms)", "latency (ms)", "frame age (ms)", "support size"
    for name in (*figures, "effective sample size"):
        assert any(float(report[name]) > 0 for report in stage.reports), name


def test_detections_repeat_the_box_with_a_score_and_an_id(graph, stage):
    messages = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    arrays = graph.listen(messages.Detection2DArray, "/tracker/detections")
    stage.start(initial_box=FIRST_BOX).open_camera()
    box = box_from(stage.play(range(3)))
    graph.call(Trigger, "/tracker/reset")
    stage.show(frame(3))
    graph.wait_for(lambda: len(arrays) == 4)

    (detection,) = arrays[2].detections
    assert detection.header == arrays[2].header == header(2)
    centre, size = detection.bbox.center.position, (detection.bbox.size_x, detection.bbox.size_y)
    assert Box.around((centre.x, centre.y), size) == pytest.approx(box, abs=1e-3)
    hypothesis = detection.results[0].hypothesis
    assert (detection.id, hypothesis.class_id) == ("1", "face")
    assert 0 < hypothesis.score <= 1
    assert not arrays[3].detections


def test_the_pose_needs_a_calibration_and_the_target_does_not(graph, stage):
    poses = graph.listen(PoseStamped, "/tracker/pose")
    targets = graph.listen(PointStamped, "/tracker/target")
    stage.start("-r", "image:=/camera/image_raw", initial_box=FIRST_BOX, field_of_view=90)
    stage.open_camera("/camera/image_raw").show(frame(0))
    assumed = graph.wait_for(lambda: targets)[0].point
    assert (assumed.x, assumed.y, assumed.z) == pytest.approx((0, 0, 160 * 0.16 / 60), abs=1e-6)
    assert stage.next_report()["pose"] == "no camera_info"
    assert not poses

    # Latched and sent once, before the node can know of the publisher.
    graph.node.create_publisher(CameraInfo, "/camera/camera_info", LATCHED).publish(CALIBRATION)
    graph.wait_for(lambda: stage.show(frame(0)) and poses, "a pose")
    position = poses[0].pose.position
    assert (position.x, position.y, position.z) == pytest.approx((0, 0, 0.8), abs=0.06)
    assert (poses[0].header, poses[0].pose.orientation.w) == (header(0), 1)

    graph.call(Trigger, "/tracker/reset")
    stage.show(frame(1))
    graph.wait_for(lambda: targets[-1].header == header(1))
    assert math.isnan(targets[-1].point.z)
    assert all(pose.header == header(0) for pose in poses)


def test_a_box_replaces_the_track_unless_it_is_refused(graph, stage):
    stage.start(initial_box=FIRST_BOX).open_camera().play(range(3))
    refusals = {
        "two corners": None,
        "is empty": Box(10, 10, 0, 40),
        "not finite": Box(math.nan, 10, 40, 40),
        "outside": Box(900, 900, 40, 40),
    }
    for reason, box in refusals.items():
        stage.send_box(box, header(2))
        stage.wait_for_log(reason)
        assert is_on(stage.show(frame(2)), VIDEO.box(2))
    assert stage.next_report("box refused")["track id"] == "1"

    collar = Box(120, 170, 80, 50)
    stage.send_box(collar)
    graph.wait_for(lambda: is_on(stage.show(frame(3)), collar), "the second track")

    assert graph.call(Trigger, "/tracker/reset").success
    assert not stage.show(frame(4)).polygon.points
    graph.wait_for(lambda: stage.states == ["searching", "tracking", "searching"])


def test_a_stamped_box_applies_to_the_frame_it_was_drawn_on(stage):
    stage.start(find_faces=False, image_timeout=600).open_camera()
    assert stage.next_report()["message"] == "waiting for the first image on /image"
    newest = stage.play(range(25))
    stage.next_report("waiting for a box on ~/start_box: find_faces is off")
    assert not newest.polygon.points
    seen = len(stage.boxes)
    stage.send_box(VIDEO.box(2), header(2))
    caught_up = stage.box_for(header(24), seen)
    assert is_on(caught_up, VIDEO.box(24))
    assert not is_on(caught_up, VIDEO.box(2))

    stage.graph.set_parameter("/tracker", "history_size", 1)  # four frames
    stage.show(frame(25))
    stage.send_box(VIDEO.box(2), header(2))
    stage.next_report("box too old")


def test_without_a_box_a_face_is_taken_up(graph, stage):
    stage.start(image_timeout=600).open_camera()
    if "no face will be looked for" in stage.process.log:
        pytest.skip("this OpenCV has no face detector")
    stage.show(frame(0))
    stage.next_report("searching for a face")
    graph.wait_for(lambda: stage.show(frame(0)).polygon.points, "a face")
    assert is_on(stage.play(range(1, 10)), VIDEO.box(9))


def test_without_a_detector_the_node_says_so_and_takes_a_box(graph, stage):
    stage.start(prelude="import cv2; vars(cv2).pop('CascadeClassifier', 0)", image_timeout=600)
    stage.open_camera().show(frame(0))
    assert "model_dir" in stage.next_report("waiting for a box")["message"]
    stage.send_box(VIDEO.box(0), header(0))
    graph.wait_for(lambda: "tracking" in stage.states)


def test_no_box_is_published_while_the_target_is_away(graph, stage):
    stage.start(initial_box=FIRST_BOX, image_timeout=600).open_camera().play(range(5))
    covered = np.zeros_like(VIDEO.image(0))
    boxes = [stage.show(image_message(covered, header(index))) for index in range(5, 25)]
    assert not boxes[-1].polygon.points
    assert stage.next_report("lost")["level"] == DiagnosticStatus.WARN

    elsewhere = VIDEO.box(0)._replace(x=30)
    returned = VIDEO.render(elsewhere, 0)
    boxes = [stage.show(image_message(returned, header(index))) for index in range(25, 70)]
    assert is_on(boxes[-1], elsewhere)
    graph.wait_for(lambda: stage.states == ["searching", "tracking", "lost", "tracking"])


def test_two_trackers_run_side_by_side(graph):
    boxes = {"left": FIRST_BOX, "right": [120, 170, 80, 50]}
    stages = {
        side: Stage(graph, f"/{side}/tracker").start("-r", f"__ns:=/{side}", initial_box=box)
        for side, box in boxes.items()
    }
    for side, stage in stages.items():
        stage.open_camera(f"/{side}/image")
        assert is_on(stage.play(range(2)), boxes[side])
    assert [len(stage.boxes) for stage in stages.values()] == [2, 2]
    assert not graph.node.count_publishers("/tracker/box")


@pytest.mark.parametrize("fault", ["raise ImportError('built for numpy 1')", "CvBridge = object"])
def test_a_broken_cv_bridge_stops_nothing(graph, stage, tmp_path, fault):
    (tmp_path / "cv_bridge.py").write_text(fault)
    pictures = graph.listen(Image, "/tracker/debug_image")
    stage.start(prelude=f"import sys; sys.path.insert(0, '{tmp_path}')", initial_box=FIRST_BOX)
    assert is_on(stage.open_camera().play(range(2)), VIDEO.box(1))
    assert decode_image(graph.wait_for(lambda: pictures)[0]).shape == (240, 320, 3)
