"""The node with the cameras that users have: any encoding, any reliability, any clock."""

import array
import struct

import cv2
import numpy as np
import pytest
import recordings
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.messages import box_from

from ros.stage import FIRST_BOX, VIDEO, frame, header, held_until, is_on


def raw(index, picture, encoding, **layout):
    fields = vars(recordings.image_message(picture, encoding, **layout))
    data = array.array("B", fields.pop("data").tobytes())
    return Image(header=header(index), data=data, **fields)


def compressed(index, suffix, claimed):
    data = array.array("B", cv2.imencode(suffix, VIDEO.image(index))[1].tobytes())
    return CompressedImage(header=header(index), format=claimed, data=data)


@pytest.mark.slow
def test_the_same_scene_is_tracked_in_any_layout(stage):
    pictures = [VIDEO.image(index) for index in range(10)]
    assert overlap(VIDEO.box(0), VIDEO.box(9)) < 0.7  # so a box that stands still fails
    stage.start(initial_box=FIRST_BOX).open_camera()
    for number, encoding in enumerate(recordings.ENCODINGS):
        layout = {"padding": 16, "big_endian": number % 2 == 1}
        for index, picture in enumerate(pictures):  # the first stamp again starts afresh
            box = stage.show(raw(index, picture, encoding, **layout))
        assert is_on(box, VIDEO.box(9), least_overlap=0.7), encoding


def test_the_light_on_a_ten_bit_sensor_is_not_stretched_away(graph, stage):
    gains = graph.listen(Image, "/tracker/illumination/image")
    grey = cv2.cvtColor(VIDEO.image(0), cv2.COLOR_BGR2GRAY).astype(float)
    stage.start(initial_box=FIRST_BOX).open_camera()
    for index, factor in enumerate([*np.linspace(4, 2, 12), 2, 2, 2]):
        (box,) = stage.show_still((factor * grey).astype(np.uint16), [index])
        assert is_on(box, FIRST_BOX)
    graph.wait_for(lambda: gains and gains[-1].header == box.header)
    assert decode_image(gains[-1]).mean() == pytest.approx(0.5, abs=0.07)


def test_a_bad_frame_is_skipped_and_named(stage):
    stage.start(initial_box=FIRST_BOX).open_camera()
    unknown, short = frame(0), frame(2)
    unknown.encoding, short.data = "h264", short.data[:1000]
    stage.camera.publish(unknown)
    report = stage.next_report("h264")
    assert (report["level"], report["skipped frames"]) == (DiagnosticStatus.ERROR, "1")
    stage.next_report()
    stage.next_report("no usable image")  # for as long as no better one comes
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


def test_exif_turns_no_frame_and_a_foreign_codec_is_named(stage):
    stage.start(initial_box=FIRST_BOX, image_transport="compressed", solver="batched")
    stage.open_camera("/image/compressed", CompressedImage).show(compressed(0, ".jpg", "jpeg"))
    # An APP1 segment whose only entry is orientation 6: "turn me clockwise".
    exif = b"Exif\0\0II*\0" + struct.pack("<IHHHIII", 8, 1, 0x112, 3, 1, 6, 0)
    segment = b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif
    turned = compressed(1, ".jpg", "jpeg")
    turned.data[2:2] = array.array("B", segment)
    assert cv2.imdecode(np.array(turned.data), cv2.IMREAD_COLOR).shape[:2] == (320, 240)
    assert is_on(stage.show(turned), VIDEO.box(1))
    assert "rescaled" not in stage.process.log

    unit = array.array("B", b"\0\0\0\1\x67\x42\0\x1e" + bytes(50))
    stage.camera.publish(CompressedImage(header=header(2), format="h264", data=unit))
    message = stage.next_report("frame skipped")["message"]
    assert "H.264" in message
    assert "corrupt" not in message


def test_a_change_of_resolution_is_followed_and_logged(stage):
    stage.start(initial_box=FIRST_BOX).open_camera().play(range(3))
    doubled = image_message(cv2.resize(VIDEO.image(3), (640, 480)), header(3))
    assert is_on(stage.show(doubled), VIDEO.box(3).scaled(2, 2))
    stage.wait_for_log("rescaled")


def test_reliability_follows_the_camera_unless_it_is_set(graph, stage):
    def is_heard():
        seen = len(stage.boxes)
        return graph.wait_for(lambda: stage.camera.publish(frame(0)) or stage.boxes[seen:])

    stage.start(initial_box=FIRST_BOX, image_timeout=0.5).open_camera(qos=qos_profile_sensor_data)
    assert is_heard()
    stage.report_with("reliability", "best_effort")

    assert graph.set_parameter("/tracker", "reliability", "reliable").successful
    stage.next_report("its publisher is best effort")
    graph.set_parameter("/tracker", "reliability", "auto")
    assert is_heard()

    graph.node.destroy_publisher(stage.camera)
    stage.open_camera()
    stage.report_with("reliability", "reliable")
    assert is_heard()


def test_a_silent_topic_is_named_with_the_likely_cause(graph, stage):
    graph.node.create_publisher(Image, "/camera/image_raw", 1)
    stage.start(image_timeout=0.1)
    report = stage.next_report("nobody publishes it (there are images on /camera/image_raw)")
    assert report["level"] == DiagnosticStatus.ERROR
    assert report["message"].startswith("no image on /image for")

    graph.node.create_publisher(CompressedImage, "/image", 1)
    stage.next_report("set image_transport to compressed")


def test_a_topic_of_another_type_is_named(graph, stage):
    graph.node.create_publisher(Header, "/image", 1)
    stage.start(image_timeout=0.1)
    stage.next_report("it carries std_msgs/msg/Header, not images")


def test_a_slow_tracker_drops_old_frames_and_keeps_answering(graph, stage, tmp_path):
    gate = tmp_path / "gate"
    stage.start(prelude=held_until(gate, "pafimocs_ros.Tracker.update"), initial_box=FIRST_BOX)
    stage.open_camera().show(frame(0))
    stage.camera.publish(frame(1))
    stage.wait_for_log("held at the gate")
    for index in range(2, 6):
        stage.camera.publish(frame(index))
    assert stage.report_with("received frames", 6)["dropped frames"] == "3"
    assert graph.set_parameter("/tracker", "particles", 20).successful

    def complains():
        stage.camera.publish(frame(5))
        return any("too slow: dropped" in report["message"] for report in stage.reports)

    graph.wait_for(complains)
    stage.report_with("rate (Hz)", 0.0)
    stage.camera.publish(frame(6))
    assert len(stage.boxes) == 1
    gate.touch()
    stage.box_for(header(6))
    assert [box.header for box in stage.boxes[:2]] == [header(0), header(1)]
    assert all(box.header in (header(5), header(6)) for box in stage.boxes[2:])


def test_a_jump_back_restarts_and_a_late_frame_is_dropped(stage):
    stage.start(initial_box=FIRST_BOX).open_camera().play(range(30))
    stage.camera.publish(frame(27))
    assert is_on(stage.show(frame(30)), VIDEO.box(30))
    assert len(stage.boxes) == 31

    assert box_from(stage.show(frame(0, header(0, start=50)))) == Box(*FIRST_BOX)
    assert is_on(stage.show(frame(1, header(1, start=50))), VIDEO.box(1))
    stage.wait_for_log("time jumped back")
    stage.report_with("late frames", 1)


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
    stage.start(initial_box=FIRST_BOX, use_sim_time=True, image_timeout=0.5).open_camera()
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
