"""What the node tells a robot when clocks jump, the person leaves or the node itself breaks."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped, Twist
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header, String, UInt32
from std_srvs.srv import Trigger

from pafimocs_ros import Box
from pafimocs_ros.ros.common.messages import box_from, seconds, stamp_at

from ros.graph import LATCHED
from ros.stage import FIRST_BOX, VIDEO, frame, header, held_until, is_on

EMPTY_ROOM = VIDEO.render(VIDEO.box(0)._replace(x=900), 0)
# Each gives the seconds that are added to a stamp from the twentieth frame on.
CLOCK_FAULTS = {
    "set back": lambda index: -2.011,
    "set back a little": lambda index: -0.31,
    "set back to the first stamp": lambda index: -20 / 30,
    "one from the future": lambda index: 5 * (index == 20),
    "one a little ahead": lambda index: 0.4 * (index == 20),
    "set forward": lambda index: 3600,
    "rounded seconds": lambda index: index // 4 % 2,
}


def calibration(focal):
    return CameraInfo(k=[focal, 0.0, 159.5, 0.0, focal, 119.5, 0.0, 0.0, 1.0])


@pytest.mark.slow
def test_a_track_outlives_any_jump_of_the_stamps_but_a_replay(graph, stage):
    stage.start(initial_box=FIRST_BOX, solver="batched").open_camera()
    for passes, (name, shift) in enumerate(CLOCK_FAULTS.items(), start=1):
        assert box_from(stage.show(frame(0))) == Box(*FIRST_BOX), name
        stage.play(range(1, 20))
        seen = len(stage.boxes)
        for index in range(20, 30):
            stamp = stamp_at(100 * 10**9 + round((index / 30 + shift(index)) * 1e9))
            message = frame(index, Header(stamp=stamp))
            if "little" in name and index < 23:  # two of these are dropped as late
                stage.camera.publish(message)
            else:
                assert is_on(stage.show(message), VIDEO.box(index)), (name, index)
        assert all(box.polygon.points for box in stage.boxes[seen:]), name
        assert stage.process.log.count("starts from the box") == passes, name
    stage.wait_for_log("stamps jumped back: the pictures run on")


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["default", "paper", "learned"])
def test_no_preset_drives_the_follower_through_an_empty_room(graph, stage, request, preset):
    models = request.getfixturevalue("real_data") / "models" if preset == "learned" else ""
    targets = graph.listen(PointStamped, "/tracker/target")
    poses = graph.listen(PoseStamped, "/tracker/pose")
    commands = graph.listen(Twist, "/cmd_vel")
    states = graph.listen(String, "/follower/state", LATCHED)
    graph.node.create_publisher(CameraInfo, "/camera_info", LATCHED).publish(calibration(900.0))
    graph.start("follower_node", enabled=True, timeout=30, check_stamps=False)
    stage.start(initial_box=FIRST_BOX, preset=preset, solver="batched", model_dir=str(models))
    stage.open_camera()
    graph.wait_for(lambda: states and graph.node.count_subscribers("/tracker/target") > 1)

    indices = itertools.count()

    def drives():
        stage.show_still(VIDEO.image(0), [next(indices)])
        return poses and commands and commands[-1].linear.x > 0

    graph.wait_for(drives, "the follower to drive to the person")
    gone = next(indices)
    boxes = stage.show_still(EMPTY_ROOM, range(gone, gone + 40))
    graph.wait_for(lambda: targets[-1].header == boxes[-1].header)
    assert all(math.isnan(target.point.z) for target in targets[-30:])
    assert seconds(poses[-1].header.stamp) < seconds(header(gone + 10).stamp)
    graph.wait_for(lambda: states[-1].data == "lost" and commands[-1] == Twist(), "a stop")
    if preset == "paper":  # which is as published
        assert all(box.polygon.points for box in boxes)
        stage.next_report("~/target and ~/pose are withheld")


@pytest.mark.parametrize(
    "bug",
    [
        "Tracker.update = lambda *_: sys.exit()",
        "Tracker.update = Tracker.reset = lambda *_: 1 / 0",
    ],
    ids=["in a job", "in the recovery"],
)
def test_a_dead_worker_is_an_error_and_no_longer_tracking(graph, stage, bug):
    prelude = f"import sys; from pafimocs_ros import Tracker; {bug}"
    stage.start(prelude=prelude, initial_box=FIRST_BOX).open_camera().show(frame(0))
    stage.camera.publish(frame(1))
    report = stage.next_report("the worker thread has died")
    assert (report["level"], report["state"]) == (DiagnosticStatus.ERROR, "stopped")
    assert "tracking" not in report["message"]
    graph.wait_for(lambda: stage.states[-1] == "lost")
    assert not graph.call(Trigger, "/tracker/reset").success
    assert stage.process.stop() == 0


@pytest.mark.slow
def test_a_stuck_worker_is_an_error_until_it_goes_on(graph, stage, tmp_path):
    gate = tmp_path / "gate"
    stage.start(prelude=held_until(gate, "pafimocs_ros.Tracker.update"), initial_box=FIRST_BOX)
    stage.open_camera().show(frame(0))
    stage.camera.publish(frame(1))
    assert stage.next_report("has been stuck")["level"] == DiagnosticStatus.ERROR
    gate.touch()
    stage.report_with("state", "tracking")
    graph.wait_for(lambda: stage.states == ["searching", "tracking", "lost", "tracking"])


@pytest.mark.parametrize("unusable", [None, Image(encoding="bgr8")], ids=["silent", "garbled"])
def test_the_target_is_lost_while_the_camera_is_dead(graph, stage, unusable):
    stage.start(initial_box=FIRST_BOX, solver="batched").open_camera().play(range(3))
    assert graph.set_parameter("/tracker", "image_timeout", 0.3).successful

    def is_lost():
        if unusable:
            stage.camera.publish(unusable)
        return stage.states[-1] == "lost"

    graph.wait_for(is_lost)
    assert stage.report_with("state", "lost")["level"] == DiagnosticStatus.ERROR
    stage.send_box(VIDEO.box(2), header(2))  # an old frame shows nothing of the present
    assert stage.report_with("track id", 2)["state"] == "lost"
    assert graph.set_parameter("/tracker", "image_timeout", 600).successful
    assert is_on(stage.show(frame(3)), VIDEO.box(3))
    graph.wait_for(lambda: stage.states == ["searching", "tracking", "lost", "tracking"])


def test_a_calibration_of_another_shape_is_refused_aloud(graph, stage):
    targets = graph.listen(PointStamped, "/tracker/target")
    poses = graph.listen(PoseStamped, "/tracker/pose")
    wide = CameraInfo(
        width=1280, height=720, k=[900.0, 0.0, 639.5, 0.0, 900.0, 359.5, 0.0, 0.0, 1.0]
    )
    graph.node.create_publisher(CameraInfo, "/camera_info", LATCHED).publish(wide)
    stage.start(initial_box=FIRST_BOX, solver="batched", field_of_view=90).open_camera()
    cause = "calibration not used: the image is 320x240, but its calibration is for 1280x720"
    graph.wait_for(lambda: stage.show(frame(0)) and cause in stage.process.log, "the warning")
    assert stage.next_report(cause)["level"] == DiagnosticStatus.WARN
    stage.show(frame(0, header(1)))
    graph.wait_for(lambda: targets[-1].header == header(1))
    assert targets[-1].point.z == pytest.approx(160 * 0.16 / 60, rel=0.05)  # by field_of_view
    assert not poses
    assert stage.process.log.count(cause) == 1


def test_a_head_is_as_far_away_at_the_edge_as_in_the_middle_however_the_camera_lies(graph, stage):
    targets = graph.listen(PointStamped, "/tracker/target")
    track_ids = graph.listen(UInt32, "/tracker/track_id", LATCHED)
    stage.start(find_faces=False, field_of_view=120, solver="batched").open_camera()
    focal, half = 160 / math.tan(math.radians(60)), math.asin(0.08 / 0.8)
    views, indices = [(0, 0), (30, 0), (52, 0), (0, 90)], itertools.count()

    def first_header_of(track_id):
        answer = stage.show(frame(0, header(next(indices))))
        stage.report_with("tracked frames", len(stage.boxes))
        return stage.reports[-1]["track id"] == str(track_id) and answer.header

    for index, (degrees, roll) in enumerate(views):
        left, right = 160 + focal * np.tan(math.radians(degrees) + np.array([-half, half]))
        box = Box.around(((left + right) / 2, 120), (right - left, 40))
        if roll:
            box = Box.around(box.centre, box.size[::-1])
            assert graph.set_parameter("/tracker", "camera_roll", roll).successful
        stage.send_box(box)
        first = graph.wait_for(partial(first_header_of, index + 1), "the next track")
        graph.wait_for(lambda first=first: targets and targets[-1].header == first)
        point = targets[-1].point
        assert math.hypot(point.x, point.y, point.z) == pytest.approx(0.8, rel=0.02), degrees
    graph.call(Trigger, "/tracker/reset")
    graph.wait_for(lambda: [each.data for each in track_ids] == [0, 1, 2, 3, 4, 0])
