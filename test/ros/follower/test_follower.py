"""The follower alone, in its own process, fed with made-up targets."""

import math
import signal

import pytest
from geometry_msgs.msg import Point, PointStamped, Twist, TwistStamped
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory

from ros.graph import LATCHED

PATIENT = {"timeout": 30}  # so that a busy machine is not taken for a dead tracker


class Stage:
    """A follower, and a stand-in for the tracker that sees a far target up and to the right."""

    def __init__(self, graph, kind=Twist, topic="cmd_vel", **parameters):
        self.graph = graph
        self.point, self.age = Point(x=0.5, y=-0.5, z=3.0), 0
        self.commands = graph.listen(kind, topic)
        self.states = graph.listen(String, "follower/state", LATCHED)
        self.process = graph.start("follower_node", **PATIENT | parameters)
        self._targets = graph.publisher(PointStamped, "tracker/target")
        graph.node.create_timer(0.03, self._publish)

    def _publish(self):
        target = PointStamped(point=self.point)
        target.header.stamp = self.graph.node.get_clock().now().to_msg()
        target.header.stamp.sec -= self.age
        self._targets.publish(target)

    def reach(self, state):
        self.graph.wait_for(lambda: self.states and self.states[-1].data == state, state)

    def moving(self):
        self.graph.wait_for(lambda: self.commands and self.commands[-1].angular.z, "a turn")
        return next(command for command in reversed(self.commands) if command.angular.z)

    def stopped(self):
        self.graph.wait_for(lambda: self.commands[-1] == Twist(), "a stop")

    def idle(self, seconds=0.5):
        """Let time pass in which nothing is to be commanded; return what was."""
        before, ticks = len(self.commands), []
        self.graph.node.create_timer(seconds, lambda: ticks.append(None))
        self.graph.wait_for(lambda: ticks)
        return self.commands[before:]


def test_it_commands_only_while_enabled(graph):
    stage = Stage(graph)
    stage.reach("disabled")
    stage.idle()
    assert stage.commands == []

    assert graph.call(SetBool, "follower/enable", data=True).success
    command = stage.moving()
    assert command.angular.z < 0 < command.linear.x

    assert graph.set_parameter("follower", "enabled", False).successful
    stage.stopped()
    assert stage.idle() == []


def test_it_stops_for_a_lost_target_and_for_old_stamps(graph):
    stage = Stage(graph, enabled=True)
    stage.moving()
    in_view, stage.point = stage.point, Point(x=math.nan, y=math.nan, z=math.nan)
    stage.reach("lost")
    stage.stopped()

    stage.age, stage.point = 40, in_view
    stage.reach("stale")
    assert all(command == Twist() for command in stage.idle())

    assert graph.set_parameter("follower", "check_stamps", False).successful
    assert stage.moving().angular.z < 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_its_last_command_is_a_stop(graph, number):
    stage = Stage(graph, enabled=True)
    stage.moving()
    assert stage.process.stop(number) == 0
    stage.stopped()


def test_it_stamps_commands_and_works_without_a_clock_under_sim_time(graph):
    stage = Stage(graph, TwistStamped, enabled=True, enable_stamped_cmd_vel=True, use_sim_time=True)
    graph.wait_for(lambda: stage.commands and stage.commands[-1].twist.angular.z < 0)
    assert stage.commands[-1].header.stamp.sec == 0


def test_a_head_moves_from_its_measured_angles_and_is_held_there_when_disabled(graph):
    stage = Stage(graph, JointTrajectory, "joint_trajectory", enabled=True, drive="head")
    graph.wait_for(lambda: "no angle for head_pan_joint, head_tilt_joint" in stage.process.log)
    assert stage.commands == []

    joints = graph.publisher(JointState, "joint_states")
    state = JointState(
        name=["head_tilt_joint", "wheel", "head_pan_joint"], position=[0.2, 9.0, 1.0]
    )
    graph.node.create_timer(0.03, lambda: joints.publish(state))
    graph.wait_for(lambda: len(stage.commands) > 3)
    pan, tilt = stage.commands[-1].points[0].positions
    assert stage.commands[-1].joint_names == ["head_pan_joint", "head_tilt_joint"]
    assert 0.7 < pan < 1
    assert -0.1 < tilt < 0.2

    graph.call(SetBool, "follower/enable", data=False)
    graph.wait_for(lambda: list(stage.commands[-1].points[0].positions) == [1, 0.2], "the hold")


def test_a_bad_limit_is_refused_with_its_reason(graph):
    graph.start("follower_node")
    refusal = graph.set_parameter("follower", "min_pan", 2.0)
    assert not refusal.successful
    assert "must not be above max_pan" in refusal.reason
    assert graph.set_parameter("follower", "max_speed", 1).successful


def test_a_later_speed_limit_beats_a_whole_number_in_a_file(graph, tmp_path):
    file = tmp_path / "follower.yaml"
    file.write_text("/**:\n  ros__parameters: {max_speed: 1}")
    follower = graph.start("follower_node", "--params-file", file, max_speed=0.5)
    graph.wait_for(lambda: "disabled" in follower.log)
    answer = graph.call(GetParameters, "follower/get_parameters", names=["max_speed"])
    assert answer.values[0].double_value == 0.5
