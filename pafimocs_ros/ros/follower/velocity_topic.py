"""`cmd_vel`, in the type that its subscriber takes."""

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from pafimocs_ros.following.control import Speeds
from pafimocs_ros.following.settings import FollowerSettings

_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
# These take whatever is published, and so say nothing of what the base takes.
_ONLOOKERS = ("_ros2cli", "rosbag2_recorder", "rqt_gui", "foxglove_bridge", "plotjuggler")


class VelocityPublisher:
    """A subscriber of the other type hears nothing, and DDS tells neither side."""

    def __init__(self, node: Node, settings: FollowerSettings) -> None:
        self._node = node
        self._frame = settings.base_frame
        self._topic = node.resolve_topic_name("cmd_vel")
        self._kind = TwistStamped if settings.enable_stamped_cmd_vel else Twist
        # rclpy has no public way to tell a default from the same value, given.
        self._chosen = "enable_stamped_cmd_vel" in node._parameter_overrides
        self.publisher = node.create_publisher(self._kind, "cmd_vel", 1)

    def publish(self, speeds: Speeds) -> None:
        command = TwistStamped()
        command.header.stamp = self._node.get_clock().now().to_msg()
        command.header.frame_id = self._frame
        command.twist.linear.x, command.twist.angular.z = speeds.forward, speeds.pan
        self.publisher.publish(command if self._kind is TwistStamped else command.twist)

    def match(self) -> str:
        """Change the type if that is called for. Return why a command may not arrive, if so."""
        everyone = self._node.get_subscriptions_info_by_topic(self._topic)
        takers = [each for each in everyone if not each.node_name.startswith(_ONLOOKERS)]
        kinds = {_TYPES.get(each.topic_type) for each in takers} - {None}
        # A subscriber that is being served is never dropped, as it may be a moving base.
        if kinds and self._kind not in kinds and not self._chosen:
            self._node.destroy_publisher(self.publisher)  # first: a topic has one type in a node
            self._kind = kinds.pop()
            self.publisher = self._node.create_publisher(self._kind, "cmd_vel", 1)
            self._node.get_logger().info(
                f"sending {self._kind.__name__}, which {self._topic} takes"
            )
        if not takers:
            return f"nobody listens to {self._topic}: remap cmd_vel to the base's topic"
        for each in takers:
            if _TYPES.get(each.topic_type) is not self._kind:
                remedy = "; see enable_stamped_cmd_vel" if each.topic_type in _TYPES else ""
                return (
                    f"{each.node_name} takes {each.topic_type} on {self._topic}, "
                    f"but {self._kind.__name__} is sent{remedy}"
                )
        return ""
