"""The node with the cameras that users have: any encoding, any reliability, any clock."""

import array
import time

import cv2
import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from pafimocs_ros.boxes import Box
from pafimocs_ros.ros.images import image_message
from pafimocs_ros.ros.messages import box_from, seconds

from ros.stage import FIRST_BOX, VIDEO, frame, header, is_on


def raw(index, pixels, encoding, padding=0):
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    message = Image(header=header(index), height=240, width=320, encoding=encoding)
    message.step, message.is_bigendian = rows.shape[1], int(pixels.dtype.byteorder == ">")
    message.data = array.array("B", rows.tobytes())
    return message


def compressed(index, suffix, claimed):
    data = array.array("B", cv2.imencode(suffix, VIDEO.image(index))[1].tobytes())
    return CompressedImage(header=header(index), format=claimed, data=data)


def test_the_same_scene_is_tracked_in_any_layout(stage):
    def grey(image):
        return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)

    layouts = {
        "rgb8": lambda image: image[..., ::-1],
        "mono8": grey,
        "mono16": lambda image: (4 * grey(image).astype(int)).astype(">u2"),  # a 10-bit sensor
        "32FC1": lambda image: grey(image) / np.float32(255),
        "bayer_rggb8": grey,
        "yuyv": lambda image: np.dstack([grey(image), np.full((240, 320), 128, np.uint8)]),
    }
    stage.start(initial_box=FIRST_BOX).open_camera()
    for encoding, convert in layouts.items():  # each starts at the first stamp, and so afresh
        for index in range(12):
            box = stage.show(raw(index, convert(VIDEO.image(index)), encoding, padding=16))
        assert is_on(box, VIDEO.box(11)), encoding


def test_a_bad_frame_is_skipped_and_named(stage):
    stage.start(initial_box=FIRST_BOX, image_timeout=600).open_camera()
    unknown, short = frame(0), frame(2)
    unknown.encoding, short.data = "h264", short.data[:1000]
    stage.camera.publish(unknown)
    report = stage.next_report("h264")
    assert (report["level"], report["skipped frames"]) == (DiagnosticStatus.ERROR, "1")
    assert is_on(stage.show(frame(1)), FIRST_BOX)  # the box waited for a frame that can be read
    stage.camera.publish(short)
    stage.next_report("1000")
    assert is_on(stage.show(frame(3)), VIDEO.box(3))
    assert len(stage.boxes) == 2


def test_compressed_frames_are_read_by_their_bytes(stage):
    stage.start("-r", "image:=/cam/raw", initial_box=FIRST_BOX, image_transport="compressed")
    stage.open_camera("/cam/raw/compressed", CompressedImage)
    claims = (".jpg", "jpeg"), (".png", ""), (".jpg", "yuv422_yuy2; jpeg compressed mono8")
    for index, (suffix, claimed) in enumerate(claims):
        assert is_on(stage.show(compressed(index, suffix, claimed)), VIDEO.box(index))
    stage.camera.publish(CompressedImage(header=header(3), format="jpeg", data=b"\xff\xd8 junk"))
    stage.next_report("frame skipped")
    assert is_on(stage.show(compressed(4, ".png", "jpeg")), VIDEO.box(4))


def test_a_change_of_resolution_is_followed_and_logged(stage):
    stage.start(initial_box=FIRST_BOX).open_camera().play(range(3))
    doubled = image_message(cv2.resize(VIDEO.image(3), (640, 480)), header(3))
    assert is_on(stage.show(doubled), VIDEO.box(3).scaled(2, 2))
    stage.wait_for_log("rescaled")


def test_reliability_follows_the_camera_unless_it_is_set(graph, stage):
    def is_heard():
        seen = len(stage.boxes)
        return graph.wait_for(lambda: stage.camera.publish(frame(0)) or stage.boxes[seen:])

    stage.start(initial_box=FIRST_BOX).open_camera(qos=qos_profile_sensor_data)
    assert is_heard()
    assert stage.next_report()["reliability"] == "best_effort"

    assert graph.set_parameter("/tracker", "reliability", "reliable").successful
    stage.next_report("its publisher is best effort")
    graph.set_parameter("/tracker", "reliability", "auto")
    assert is_heard()

    graph.node.destroy_publisher(stage.camera)
    stage.open_camera()
    graph.wait_for(lambda: stage.reports[-1]["reliability"] == "reliable")
    assert is_heard()


def test_a_silent_topic_is_named_with_the_likely_cause(graph, stage):
    graph.node.create_publisher(Image, "/camera/image_raw", 1)
    stage.start(image_timeout=0.1)
    report = stage.next_report("nobody publishes it (there are images on /camera/image_raw)")
    assert report["level"] == DiagnosticStatus.ERROR
    assert report["message"].startswith("no image on /image for")

    wrong_type = graph.node.create_publisher(CompressedImage, "/image", 1)
    stage.next_report("set image_transport to compressed")
    graph.node.destroy_publisher(wrong_type)


def test_a_slow_tracker_drops_old_frames_and_keeps_answering(graph, stage):
    stage.start(initial_box=FIRST_BOX, particles=2000).open_camera()
    frames = [frame(0, header(index)) for index in range(60)]
    for message in frames:
        stage.camera.publish(message)
        time.sleep(0.005)
    assert graph.set_parameter("/tracker", "particles", 20).successful
    stage.box_for(header(59))

    assert box_from(stage.boxes[0]) == Box(*FIRST_BOX)
    stamps = [seconds(box.header.stamp) for box in stage.boxes]
    assert stamps == sorted(stamps)
    report = stage.next_report()
    assert int(report["tracked frames"]) == len(stamps) < 30
    assert int(report["dropped frames"]) == int(report["received frames"]) - len(stamps) > 0


def test_a_jump_back_restarts_and_a_late_frame_is_dropped(stage):
    stage.start(initial_box=FIRST_BOX).open_camera().play(range(30))
    stage.camera.publish(frame(27))
    assert is_on(stage.show(frame(30)), VIDEO.box(30))
    assert len(stage.boxes) == 31

    assert box_from(stage.show(frame(0, header(0, start=50)))) == Box(*FIRST_BOX)
    assert is_on(stage.show(frame(1, header(1, start=50))), VIDEO.box(1))
    stage.wait_for_log("time jumped back")
    assert stage.next_report()["late frames"] == "1"


def test_a_picked_target_outlives_a_jump_back(graph, stage):
    stage.start(find_faces=False).open_camera().show(frame(0))
    stage.send_box(VIDEO.box(0), header(0))
    graph.wait_for(lambda: "tracking" in stage.states)
    stage.play(range(1, 4))
    assert is_on(stage.play(range(3)), VIDEO.box(2))


def test_stamps_that_stand_still_are_tracked(stage):
    stage.start(initial_box=FIRST_BOX).open_camera()
    for index in range(24):
        box = stage.show(frame(index, Header() if index < 12 else header(0)))
        assert is_on(box, VIDEO.box(index))


def test_sim_time_that_is_missing_or_paused_stops_nothing(graph, stage):
    stage.start(initial_box=FIRST_BOX, use_sim_time=True).open_camera()
    assert is_on(stage.play(range(3)), VIDEO.box(2))
    stage.next_report("the camera is paused")
    assert {report["frame age (ms)"] for report in stage.reports} == {"nan"}
    assert any(float(report["rate (Hz)"]) > 0 for report in stage.reports)

    clock = graph.publisher(Clock, "/clock")

    def age_under_a_paused_clock():
        clock.publish(Clock(clock=header(6).stamp))
        stage.show(frame(3))
        return stage.next_report()["frame age (ms)"]

    graph.wait_for(lambda: age_under_a_paused_clock() == "100.0")
