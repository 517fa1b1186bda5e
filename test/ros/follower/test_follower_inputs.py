"""The follower with inputs that contradict each other or themselves."""

import itertools
import math

import pytest
from geometry_msgs.msg import Point, PointStamped, Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from pafimocs_ros.ros.common.messages import seconds

from ros.follower.stand_in import FollowerStage

JOINTS = ["head_pan_joint", "head_tilt_joint"]


def head(graph):
    return FollowerStage(graph, JointTrajectory, "joint_trajectory", enabled=True, drive="head")


def report_angles(stage, period, angles):
    return stage.every(
        period, JointState, "joint_states", lambda: JointState(name=JOINTS, position=angles)
    )


def test_a_head_stays_put_while_two_sources_disagree_on_its_joints(graph):
    stage = head(graph)
    report_angles(stage, 0.02, [1.2, 0.0])
    report_angles(stage, 0.05, [1.21, 0.0])  # one that agrees does no harm
    stage.reach("following")
    assert "two sources" not in stage.process.log
    zeros = report_angles(stage, 0.1, [0.0, 0.0])
    stage.wait_for_log("jumps to and fro for head_pan_joint, as if two sources disagree")
    stage.reach("stale")
    stage.falls_silent()
    assert min(each.points[0].positions[0] for each in stage.commands) > 0.9
    zeros.cancel()
    stage.reach("following")


def test_a_head_does_not_set_off_from_whichever_source_speaks_first(graph):
    stage, angles = head(graph), itertools.cycle([[0.0, 0.0]] * 3 + [[1.2, 0.0]] * 3)
    stage.reach("stale")
    stage.every(
        0.02, JointState, "joint_states", lambda: JointState(name=JOINTS, position=next(angles))
    )
    stage.wait_for_log("as if two sources disagree")
    stage.idle()
    assert stage.commands == []


def test_a_head_is_not_moved_from_angles_that_cannot_be(graph):
    stage, angles = head(graph), [45.0, 0.0]
    report_angles(stage, 0.03, angles)
    stage.wait_for_log("has head_pan_joint at 45 rad, far outside its limits")
    angles[:] = [0.5]
    stage.wait_for_log("has more or fewer positions than names")
    assert stage.commands == []
    angles.append(0.0)
    assert graph.wait_for(lambda: stage.commands)[0].points[0].positions[0] == pytest.approx(
        0.5, abs=0.02
    )


@pytest.mark.parametrize("fault", ["two sources disagree", "no valid orientation"])
def test_a_base_does_without_odometry_that_contradicts_itself(graph, fault):
    stage = FollowerStage(graph, enabled=True, distance=0)
    stage.point = Point(z=2.0)

    def turning(length=1.0):
        """Taken at its word, this has the base turn with a person who seems to walk round it."""
        odometry, heading = Odometry(), 0.5 * seconds(graph.node.get_clock().now().to_msg())
        odometry.pose.pose.position.x = 3.0
        odometry.pose.pose.orientation.z = length * math.sin(heading / 2)
        odometry.pose.pose.orientation.w = length * math.cos(heading / 2)
        return odometry

    if fault == "two sources disagree":
        stage.every(0.1, Odometry, "odom", Odometry)
    stage.every(0.02, Odometry, "odom", lambda: turning(1 if "sources" in fault else 3))
    stage.wait_for_log(fault)
    stage.reach("following")
    stage.idle(1)
    assert all(command == Twist() for command in graph.wait_for(stage.idle))
    assert stage.states[-1].data == "following"


def test_it_stops_between_two_trackers_that_disagree(graph):
    stage = FollowerStage(graph, enabled=True)
    stage.moving()
    other = Point(x=-1.0, z=2.0)
    stage.every(0.04, PointStamped, "tracker/target", lambda: PointStamped(point=other))
    stage.wait_for_log("two trackers disagree on /tracker/target")
    stage.stopped()
