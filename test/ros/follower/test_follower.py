"""The follower in its own process: what it sends, and when it stops."""

import math
import signal
import time

import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import Header, UInt32
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory

from pafimocs_ros.ros.common.messages import seconds

from ros.follower.stand_in import NOWHERE, FollowerStage
from ros.graph import LATCHED
from ros.stage import FIRST_BOX, frame


def test_it_commands_only_while_enabled(graph):
    stage = FollowerStage(graph)
    stage.reach("disabled")
    stage.idle()
    assert stage.commands == []

    assert graph.call(SetBool, "follower/enable", data=True).success
    command = stage.moving()
    assert command.angular.z < 0 < command.linear.x

    assert graph.set_parameter("follower", "enabled", False).successful
    stage.stopped()
    stage.falls_silent()
    assert stage.commands[-3:] == [Twist()] * 3  # in case one is lost


def test_it_stops_for_a_lost_target_and_for_old_stamps(graph):
    stage = FollowerStage(graph, enabled=True)
    stage.moving()
    in_view, stage.point = stage.point, NOWHERE
    stage.reach("lost")
    stage.stopped()

    stage.age, stage.point = 40, in_view
    stage.reach("stale")
    assert all(command == Twist() for command in stage.idle())

    assert graph.set_parameter("follower", "check_stamps", False).successful
    assert stage.moving().angular.z < 0


def test_a_frozen_stamp_is_stale_whichever_way_the_clocks_differ(graph):
    stage = FollowerStage(graph, enabled=True, timeout=1)
    for age, check_stamps in ((-3600, True), (3600, False)):
        assert graph.set_parameter("follower", "check_stamps", check_stamps).successful
        stage.age, stage.frozen = age, None
        stage.reach("following")
        stage.moving()
        stage.frozen = Time(sec=graph.node.get_clock().now().to_msg().sec - age)
        stage.reach("stale")
        graph.wait_for(lambda: not any(each.angular.z for each in stage.idle(1.2)), "a long stop")


def test_a_loss_counts_under_a_stamp_that_does_not_advance(graph):
    stage = FollowerStage(graph, enabled=True)
    stage.moving()
    stage.frozen = Time(sec=2**31 - 1)
    stage.idle()
    stage.point = NOWHERE
    stage.reach("lost")


def test_it_can_fall_silent_after_its_stop_and_speak_again(graph):
    stage = FollowerStage(graph, enabled=True, silent_after=0.3)
    stage.moving()
    in_view, stage.point = stage.point, NOWHERE
    stage.stopped()
    graph.wait_for(lambda: stage.idle(1) == [], "silence")
    assert stage.commands[-1] == Twist()
    stage.point = in_view
    stage.moving()

    assert graph.set_parameter("follower", "silent_after", 0).successful
    stage.point = NOWHERE
    stage.stopped()
    stage.idle(1)
    graph.wait_for(stage.idle, "the stop, repeated")


def test_it_sends_the_type_that_a_late_subscriber_takes(graph):
    stage = FollowerStage(graph, None, enabled=True)
    stage.wait_for_log("nobody listens to /cmd_vel")
    commands = graph.listen(TwistStamped, "cmd_vel")
    graph.wait_for(lambda: commands and commands[-1].twist.angular.z < 0, "a stamped turn")
    assert commands[-1].header.frame_id == "base_link"
    assert commands[-1].header.stamp == Time()  # nothing has told it the base's time


def test_it_stamps_commands_only_while_the_bases_clock_agrees(graph):
    stage, offset = FollowerStage(graph, TwistStamped, enabled=True), Time()
    stage.every(0.02, Odometry, "odom", lambda: Odometry(header=Header(stamp=offset)))
    for offset.sec in (-5, 5):
        graph.wait_for(lambda: stage.commands and stage.commands[-1].header.stamp == Time())
        stage.idle(0.2)
        assert {each.header.stamp.sec for each in graph.wait_for(stage.idle)} == {0}
        offset.sec = 0
        stamped = graph.wait_for(lambda: seconds(stage.commands[-1].header.stamp), "a stamp")
        assert stamped == pytest.approx(time.time(), abs=4)


@pytest.mark.parametrize(("stamped", "taken"), [(False, TwistStamped), (True, Twist)])
def test_a_chosen_type_stays_and_a_mismatch_is_named(graph, stamped, taken):
    stage = FollowerStage(graph, taken, enabled=True, enable_stamped_cmd_vel=stamped)
    stage.wait_for_log(f"test takes geometry_msgs/msg/{taken.__name__} on /cmd_vel")
    assert stage.commands == []


def test_a_search_only_turns_and_ends_when_the_tracker_is_stale(graph):
    stage = FollowerStage(graph, enabled=True, search_angle=3, search_time=30, max_turn_speed=0.1)
    stage.point = Point(x=-2.0, z=3.0)
    graph.wait_for(lambda: stage.moving().angular.z > 0, "a turn to the left")
    stage.point = NOWHERE
    stage.reach("searching")
    graph.wait_for(lambda: stage.commands[-1].angular.z > 0 == stage.commands[-1].linear.x)
    stage.age = 40
    stage.reach("stale")
    stage.stopped()


def test_it_keeps_turning_with_a_centred_person_if_odometry_says_that_they_walk(graph):
    stage = FollowerStage(graph, enabled=True, distance=0)
    stage.point = Point(z=2.0)
    odom = graph.publisher(Odometry, "odom")

    def report():
        odometry = Odometry()
        odometry.header.stamp = graph.node.get_clock().now().to_msg()
        heading = math.remainder(-0.5 * seconds(odometry.header.stamp), math.tau)
        odometry.pose.pose.orientation.z = math.sin(heading / 2)
        odometry.pose.pose.orientation.w = math.cos(heading / 2)
        odom.publish(odometry)

    def matches_their_speed():
        turns = [command.angular.z for command in stage.commands[-10:]]
        return turns == pytest.approx([-0.5] * 10, abs=0.05)

    graph.node.create_timer(0.02, report)
    graph.wait_for(matches_their_speed, "a turn of 0.5 rad/s")


def test_the_camera_may_roll_while_it_runs(graph):
    stage = FollowerStage(graph, enabled=True)
    assert stage.moving().angular.z < 0
    assert not graph.set_parameter("follower", "camera_roll", 45).successful
    assert graph.set_parameter("follower", "camera_roll", 180).successful
    graph.wait_for(lambda: stage.commands[-1].angular.z > 0.1, "a turn the other way")


def test_it_can_refuse_to_go_on_with_another_person(graph):
    stage = FollowerStage(graph, enabled=True, disable_on_new_track=True)
    stage.wait_for_log("/tracker/track_id has not given it")
    assert all(command == Twist() for command in stage.commands)
    tracks = graph.publisher(UInt32, "tracker/track_id", LATCHED)
    tracks.publish(UInt32(data=1))
    tracks.wait_for_all_acked()
    stage.moving()
    stage.idle(1)
    assert stage.states[-1].data == "following"
    tracks.publish(UInt32(data=2))
    stage.reach("disabled")
    stage.stopped()
    assert graph.call(SetBool, "follower/enable", data=True).success
    stage.moving()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_its_last_command_is_a_stop(graph, number):
    stage = FollowerStage(graph, enabled=True)
    stage.moving()
    assert stage.process.stop(number) == 0
    graph.wait_for(lambda: stage.commands[-3:] == [Twist()] * 3, "the stop, repeated")


def test_it_stamps_commands_and_works_without_a_clock_under_sim_time(graph):
    stage = FollowerStage(
        graph, TwistStamped, enabled=True, enable_stamped_cmd_vel=True, use_sim_time=True
    )
    graph.wait_for(lambda: stage.commands and stage.commands[-1].twist.angular.z < 0)
    assert stage.commands[-1].header.stamp.sec == 0


def test_a_head_moves_from_its_measured_angles_and_is_held_there_when_disabled(graph):
    stage = FollowerStage(graph, JointTrajectory, "joint_trajectory", enabled=True, drive="head")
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
    graph.wait_for(
        lambda: [list(each.points[0].positions) for each in stage.commands[-3:]] == [[1, 0.2]] * 3,
        "the hold, repeated",
    )


@pytest.mark.parametrize("end", ["silent", "frozen", "old"])
def test_a_head_stops_where_it_is_when_its_angles_end(graph, end):
    stage = FollowerStage(
        graph, JointTrajectory, "joint_trajectory", enabled=True, drive="head", timeout=2
    )
    joints, ended = graph.publisher(JointState, "joint_states"), []
    state = JointState(name=["head_pan_joint", "head_tilt_joint"], position=[0.0, 0.0])

    def report():
        if not ended or end == "old":
            state.header.stamp = graph.node.get_clock().now().to_msg()
            state.header.stamp.sec -= 40 * len(ended)
        if not ended or end != "silent":
            joints.publish(state)

    def pan():
        return stage.commands[-1].points[0].positions[0] if stage.commands else 0

    graph.node.create_timer(0.03, report)
    graph.wait_for(lambda: pan() < -0.1, "a turn")
    ended.append(True)
    stage.wait_for_log("no fresh angle for head_pan_joint, head_tilt_joint")
    stage.reach("stale")
    graph.wait_for(lambda: stage.idle() == [], "the last goal")
    assert -0.25 <= pan() < -0.1  # not back at the old angle

    ended.clear()
    stage.reach("following")


def test_a_head_goes_to_rest_when_it_is_alone(graph):
    values = {"enabled": True, "drive": "head", "rest_after": 0.2, "rest_tilt": 0.2}
    stage = FollowerStage(graph, JointTrajectory, "joint_trajectory", invert_pan=True, **values)
    stage.point = NOWHERE
    joints = graph.publisher(JointState, "joint_states")
    state = JointState(name=["head_pan_joint", "head_tilt_joint"], position=[0.5, 0.0])

    def obey():
        if stage.commands:
            state.position = stage.commands[-1].points[0].positions
        joints.publish(state)

    graph.node.create_timer(0.03, obey)
    graph.wait_for(lambda: list(state.position) == pytest.approx([0, 0.2], abs=0.03), "the rest")
    stage.reach("lost")


def test_nothing_moves_half_a_second_after_the_tracker_is_killed(graph):
    commands = []  # each with the time of its arrival
    graph.node.create_subscription(
        Twist, "cmd_vel", lambda each: commands.append((time.time(), each.angular.z)), 1000
    )
    tracker = graph.start("tracker_node", initial_box=FIRST_BOX, solver="batched")
    graph.start("follower_node", enabled=True, hold_right=0.3, search_angle=1)
    camera = graph.publisher(Image, "image")

    def photograph():
        camera.publish(frame(0, Header(stamp=graph.node.get_clock().now().to_msg())))

    graph.node.create_timer(0.1, photograph)
    graph.wait_for(lambda: any(turn for _, turn in commands), "a turn")
    tracker.kill()
    killed = time.time()
    graph.wait_for(lambda: commands[-1][0] > killed + 1)
    assert max(arrival for arrival, turn in commands if turn) < killed + 0.5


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
