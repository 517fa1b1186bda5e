"""The follower on real mounts: tilted and mirrored cameras, other controllers, idle settings."""

import math

import pytest
from geometry_msgs.msg import Point
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from ros.follower.stand_in import FollowerStage

PAN, TILT = "head_pan_joint", "head_tilt_joint"


def test_a_tilted_camera_keeps_the_distance_over_the_floor(graph):
    stage, pitch = FollowerStage(graph, enabled=True), math.radians(40)
    ahead, up = 0.9, 1.3  # too near, yet 1.5 m away along the camera's axis
    stage.point = Point(
        y=ahead * math.sin(pitch) - up * math.cos(pitch),
        z=ahead * math.cos(pitch) + up * math.sin(pitch),
    )
    graph.wait_for(lambda: stage.commands and stage.commands[-1].linear.x > 0, "an approach")
    assert graph.set_parameter("follower", "camera_pitch", 40).successful
    graph.wait_for(lambda: stage.commands[-1].linear.x == -0.1, "a retreat")


def test_a_base_turns_the_other_way_for_a_mirrored_camera(graph):
    stage = FollowerStage(graph, enabled=True, invert_pan=True)
    assert stage.point.x > 0
    assert stage.moving().angular.z > 0
    assert "no effect" not in stage.process.log


def test_a_setting_or_a_remapping_without_effect_is_named(graph):
    process = graph.start("follower_node", "-r", "cmd_vel:=wheels", drive="head", distance=2)
    assert graph.set_parameter("follower", "camera_pitch", 30).successful
    for name in ("distance=2.0", "remapping cmd_vel", "camera_pitch=30.0"):
        assert process.log.count(f"{name} has no effect with drive: head") == 1


def head_on_arrays(graph, **controller):
    """The test's own node is the controller, with these parameters."""
    for name, value in controller.items():
        graph.node.declare_parameter(name, value)
    stage = FollowerStage(graph, Float64MultiArray, "joint_trajectory", enabled=True, drive="head")
    stage.every(
        0.03, JointState, "joint_states", lambda: JointState(name=[PAN, TILT], position=[1.0, 0.2])
    )
    return stage


@pytest.mark.parametrize(
    ("controller", "order"),
    [({}, 1), ({"joints": [TILT, PAN], "interface_name": "position"}, -1)],
    ids=["says nothing", "tilt first"],
)
def test_a_position_controller_gets_an_array_in_its_own_order(graph, controller, order):
    stage = head_on_arrays(graph, **controller)
    graph.wait_for(lambda: len(stage.commands) > 3, "goals")
    for goals in stage.commands[:4]:
        pan, tilt = goals.data[::order]
        assert 0.7 < pan < 1
        assert -0.1 < tilt < 0.2
    assert stage.process.stop() == 0
    graph.wait_for(lambda: list(stage.commands[-1].data[::order]) == [1, 0.2], "the hold")


@pytest.mark.parametrize(
    ("controller", "reason"),
    [
        ({"joints": [PAN, TILT], "interface_name": "velocity"}, "takes velocity, not angles"),
        ({"joints": [PAN, TILT, "roll"]}, f"takes {PAN}, {TILT}, roll, but"),
    ],
    ids=["speeds", "a third joint"],
)
def test_a_controller_that_would_misread_the_array_gets_none(graph, controller, reason):
    stage = head_on_arrays(graph, **controller)
    stage.wait_for_log(f"/test {reason}")
    stage.idle()
    assert stage.commands == []


def test_a_remapping_that_was_made_is_not_advised_again(graph):
    options = "-r", "joint_trajectory:=/neck"
    process = graph.start("follower_node", *options, drive="head", enabled=True)
    graph.wait_for(lambda: "nobody listens to /neck: check that name" in process.log)
    graph.listen(String, "/neck")
    graph.wait_for(lambda: "test takes std_msgs/msg/String on /neck" in process.log)
    assert "remap" not in process.log
