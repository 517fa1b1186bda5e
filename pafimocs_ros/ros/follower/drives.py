"""What the follower can move, each behind `move` and `stop`, and what it reports of its motion."""

import cmath
import math

from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from pafimocs_ros.following.control import Speeds
from pafimocs_ros.following.head import Angles, Head
from pafimocs_ros.following.own_motion import OwnMotion
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.follower.timing import InputWatch, MotionClock
from pafimocs_ros.ros.follower.velocity_topic import VelocityPublisher

_OLD_ANGLES = 0.3  # of the time-out; by then a moving head is no longer where it was measured


class BaseDrive:
    """A mobile base on `cmd_vel`. Its `odom`, if there is any, goes to `motion`."""

    def __init__(
        self,
        node: Node,
        settings: NodeParameters[FollowerSettings],
        motion: OwnMotion | None = None,
        clock: MotionClock | None = None,
    ) -> None:
        self._settings = settings
        self._motion = motion or OwnMotion()
        self._watch = InputWatch(clock or MotionClock(node))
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
        position, q = odometry.pose.pose.position, odometry.pose.pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
        dated = self._watch.date(odometry.header.stamp, self._settings.current.check_stamps)
        if not dated or not math.isfinite(yaw + position.x + position.y):
            return
        place = complex(position.x, position.y)
        if self._place is not None:
            self._driven += ((place - self._place) * cmath.rect(1, -yaw)).real
        self._place = place
        self._heading += math.remainder(yaw - self._heading, math.tau)
        self._motion.measure(dated.time, (self._driven, self._heading, 0.0))


class HeadDrive:
    """A pan-tilt head behind a joint trajectory controller. Its angles go to `motion`."""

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
        self._head = Head()
        self._sent: Angles = {}
        clock = clock or MotionClock(node)
        # One for each joint, since several drivers may share the topic.
        self._watches = {
            name: InputWatch(clock) for name in self._head.unmeasured(settings.current)
        }
        self.publisher = node.create_publisher(JointTrajectory, "joint_trajectory", 1)
        node.create_subscription(JointState, "joint_states", self._measure, qos_profile_sensor_data)

    def obstacle(self) -> str:
        """Why it must not move; empty if it may."""
        missing = self._head.unmeasured(self._settings.current)
        names = missing or self._older_than(self._settings.current.timeout)
        if not names:
            return ""
        topic, what = self._node.resolve_topic_name("joint_states"), "" if missing else "fresh "
        return f"the head stays still: {topic} has no {what}angle for {', '.join(names)}"

    def check_listeners(self) -> str:
        if self.publisher.get_subscription_count():
            return ""
        topic = self._node.resolve_topic_name("joint_trajectory")
        return f"nobody listens to {topic}: remap joint_trajectory to the controller's topic"

    def move(self, speeds: Speeds, period: float | None = None) -> None:
        if obstacle := self.obstacle():
            self._node.get_logger().warning(obstacle, throttle_duration_sec=5)
            self.stop()
        else:
            self._send(self._head.move(speeds, self._settings.current, period))

    def stop(self) -> None:
        settings = self._settings.current
        goals = self._head.halt(bool(self._older_than(_OLD_ANGLES * settings.timeout)))
        # A controller may start from its last goal, and must not be asked to rush back from there.
        way = max((abs(goal - self._sent[name]) for name, goal in goals.items()), default=0.0)
        self._send(goals, way / (settings.max_turn_speed or 1.0))

    def _older_than(self, limit: float) -> list[str]:
        return [name for name, watch in self._watches.items() if watch.is_older_than(limit)]

    def _measure(self, state: JointState) -> None:
        settings, news = self._settings.current, None
        for name, angle in zip(state.name, state.position, strict=False):
            watch = self._watches.get(name) if math.isfinite(angle) else None
            if watch and (dated := watch.date(state.header.stamp, settings.check_stamps)):
                self._head.measure([(name, angle)])
                news = dated if name == settings.pan_joint else news
        if news and not self._head.unmeasured(settings):
            self._motion.measure(news.time, self._head.position(settings))

    def _send(self, goals: Angles, seconds: float = 0.0) -> None:
        if goals:  # left without a stamp, which means "start now" on any clock
            self._sent = goals
            span = Duration(seconds=max(seconds, 1 / self._settings.current.rate)).to_msg()
            point = JointTrajectoryPoint(positions=list(goals.values()), time_from_start=span)
            self.publisher.publish(JointTrajectory(joint_names=list(goals), points=[point]))
