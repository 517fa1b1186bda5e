"""What the follower can move, each behind `move` and `stop`, and what it reports of its motion."""

import cmath
import math

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import qos_profile_sensor_data

from pafimocs_ros.following._consistency import ConsistencyCheck
from pafimocs_ros.following.control import Speeds
from pafimocs_ros.following.head import Angles, Head
from pafimocs_ros.following.own_motion import OwnMotion
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.ros.common.messages import seconds
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.follower._command_topic import STOP_REPEATS
from pafimocs_ros.ros.follower._head_topic import GoalPublisher
from pafimocs_ros.ros.follower._joint_angles import JointAngles
from pafimocs_ros.ros.follower.timing import InputWatch, MotionClock
from pafimocs_ros.ros.follower.velocity_topic import VelocityPublisher

_OLD_ANGLES = 0.3  # of the time-out; by then a moving head is no longer where it was measured
_UNNORMALISED = 0.1  # by which a quaternion's length may differ from 1
_REMINDER = 10.0  # s between two warnings of one fault


class BaseDrive:
    """A mobile base on `cmd_vel`. Its `odom`, if there is any, goes to `motion`."""

    def __init__(
        self,
        node: Node,
        settings: NodeParameters[FollowerSettings],
        motion: OwnMotion | None = None,
        clock: MotionClock | None = None,
    ) -> None:
        self._node = node
        self._settings = settings
        self._motion = motion or OwnMotion()
        self._clock = clock or MotionClock(node)
        self._watch, self._check = InputWatch(self._clock), ConsistencyCheck()
        self._velocity = VelocityPublisher(node, settings.current)
        self._place: complex | None = None
        self._driven = self._heading = 0.0
        node.create_subscription(Odometry, "odom", self._measure, qos_profile_sensor_data)

    @property
    def publisher(self) -> Publisher:
        return self._velocity.publisher

    def obstacle(self) -> str:
        """Why it must not move: a base needs no feedback."""
        return ""

    def check_listeners(self) -> str:
        return self._velocity.match()

    def move(self, speeds: Speeds, period: float | None = None) -> None:
        self._velocity.publish(speeds)

    def stop(self) -> None:
        self.move(Speeds())

    def _measure(self, odometry: Odometry) -> None:
        self._velocity.base_time = seconds(odometry.header.stamp)
        position, q = odometry.pose.pose.position, odometry.pose.pose.orientation
        is_rotation = abs(math.hypot(q.x, q.y, q.z, q.w) - 1) < _UNNORMALISED
        if not is_rotation or not math.isfinite(position.x + position.y):
            self._fall_back("has a pose that is not finite, or no valid orientation")
            return
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
        now = self._clock.now()
        if self._check.accepts(now, (position.x, position.y, math.cos(yaw), math.sin(yaw))):
            self._add_pose(complex(position.x, position.y), yaw, odometry.header.stamp)
        elif self._check.is_contradicted(now):
            self._fall_back("jumps to and fro, as if two sources disagree; remap odom to one")

    def _add_pose(self, place: complex, yaw: float, stamp: Time) -> None:
        if dated := self._watch.date(stamp, self._settings.current.check_stamps):
            if self._place is not None:
                self._driven += ((place - self._place) * cmath.rect(1, -yaw)).real
            self._place = place
            self._heading += math.remainder(yaw - self._heading, math.tau)
            self._motion.measure(dated.time, (self._driven, self._heading, 0.0))

    def _fall_back(self, fault: str) -> None:
        self._motion.forget_measurements()
        self._velocity.base_time = 0.0
        warning = f"odometry is not used: {self._node.resolve_topic_name('odom')} {fault}"
        self._node.get_logger().warning(warning, throttle_duration_sec=_REMINDER)


class HeadDrive:
    """A pan-tilt head behind a trajectory or position controller. Its angles go to `motion`."""

    def __init__(
        self,
        node: Node,
        settings: NodeParameters[FollowerSettings],
        motion: OwnMotion | None = None,
        clock: MotionClock | None = None,
    ) -> None:
        self._node = node
        self._settings = settings
        self._head = Head()
        self._sent: Angles = {}
        self._holds: list[tuple[Angles, float]] = []  # the repeats of a stop that are yet to go
        self._angles = JointAngles(
            node, settings, self._head, motion or OwnMotion(), clock or MotionClock(node)
        )
        self._goals = GoalPublisher(node, self._head.unmeasured(settings.current))

    @property
    def publisher(self) -> Publisher:
        return self._goals.publisher

    def obstacle(self) -> str:
        """Why it must not move; empty if it may."""
        reason = self._angles.fault() or self._goals.obstacle()
        return reason and f"the head stays still: {reason}"

    def check_listeners(self) -> str:
        return self._goals.match()

    def move(self, speeds: Speeds, period: float | None = None) -> None:
        if obstacle := self.obstacle():
            self._node.get_logger().warning(obstacle, throttle_duration_sec=_REMINDER)
            self.stop()
        else:
            self._holds = []
            self._send(self._head.move(speeds, self._settings.current, period))

    def stop(self) -> None:
        """The first few calls after a move each send the goal at which to hold."""
        settings = self._settings.current
        is_old = self._angles.fault() or self._angles.older_than(_OLD_ANGLES * settings.timeout)
        if goals := self._head.halt(bool(is_old)):
            # A controller may start from its last goal, and must not be asked to rush back.
            way = max(abs(goal - self._sent[name]) for name, goal in goals.items())
            self._holds = [(goals, way / (settings.max_turn_speed or 1.0))] * STOP_REPEATS
        if self._holds:
            self._send(*self._holds.pop())

    def _send(self, goals: Angles, duration: float = 0.0) -> None:
        self._sent = goals
        self._goals.publish(goals, max(duration, 1 / self._settings.current.rate))
