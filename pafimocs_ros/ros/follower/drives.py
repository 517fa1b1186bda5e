"""What the follower can move, each behind `move` and `stop`."""

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from pafimocs_ros.following.control import Speeds
from pafimocs_ros.following.head import Angles, Head
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.ros.common.parameters import NodeParameters


class BaseDrive:
    """A mobile base on `cmd_vel`."""

    def __init__(self, node: Node, settings: NodeParameters[FollowerSettings]) -> None:
        self._node = node
        self._stamped = settings.current.enable_stamped_cmd_vel
        kind = TwistStamped if self._stamped else Twist
        self.publisher = node.create_publisher(kind, "cmd_vel", 1)

    def move(self, speeds: Speeds) -> None:
        command = TwistStamped()
        command.header.stamp = self._node.get_clock().now().to_msg()
        command.twist.linear.x, command.twist.angular.z = speeds.forward, speeds.pan
        self.publisher.publish(command if self._stamped else command.twist)

    def stop(self) -> None:
        self.move(Speeds())


class HeadDrive:
    """A pan-tilt head behind a joint trajectory controller."""

    def __init__(self, node: Node, settings: NodeParameters[FollowerSettings]) -> None:
        self._node = node
        self._settings = settings
        self._head = Head()
        self.publisher = node.create_publisher(JointTrajectory, "joint_trajectory", 1)
        node.create_subscription(JointState, "joint_states", self._measure, qos_profile_sensor_data)

    def move(self, speeds: Speeds) -> None:
        if missing := self._head.unmeasured(self._settings.current):
            topic = self._node.resolve_topic_name("joint_states")
            warning = f"the head stays still: {topic} has no angle for {', '.join(missing)}"
            self._node.get_logger().warning(warning, throttle_duration_sec=5)
        self._send(self._head.move(speeds, self._settings.current))

    def stop(self) -> None:
        self._send(self._head.halt())

    def _measure(self, state: JointState) -> None:
        self._head.measure(zip(state.name, state.position, strict=False))

    def _send(self, goals: Angles) -> None:
        if goals:  # left without a stamp, which means "start now" on any clock
            period = Duration(seconds=1 / self._settings.current.rate).to_msg()
            point = JointTrajectoryPoint(positions=list(goals.values()), time_from_start=period)
            self.publisher.publish(JointTrajectory(joint_names=list(goals), points=[point]))
