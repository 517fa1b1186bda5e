"""`cmd_vel`, as Twist or as TwistStamped."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.publisher import Publisher

from pafimocs_ros.following.control import Speeds
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.ros.common.messages import seconds
from pafimocs_ros.ros.follower._command_topic import CommandTopic

_SWITCH = "enable_stamped_cmd_vel"
_AGREEMENT = 0.1  # s between our clock and the base's last stamp, its age included


class VelocityPublisher:
    """Set `base_time` to the last stamp that the base has sent, in seconds.

    A base judges a stamp by its own clock. It would drop commands from a clock that is behind, and
    obey the last one from a clock that is ahead for that much longer. A zero stamp means "now".
    """

    def __init__(self, node: Node, settings: FollowerSettings) -> None:
        self.base_time = 0.0
        self._clock = node.get_clock()
        self._frame = settings.base_frame
        kinds = (TwistStamped, Twist) if settings.enable_stamped_cmd_vel else (Twist, TwistStamped)
        # rclpy has no public way to tell a default from the same value, given.
        chosen = _SWITCH if _SWITCH in node._parameter_overrides else ""
        self._topic = CommandTopic(node, "cmd_vel", kinds, chosen)

    @property
    def publisher(self) -> Publisher:
        return self._topic.publisher

    def publish(self, speeds: Speeds) -> None:
        command = TwistStamped()
        command.header.stamp, command.header.frame_id = self._stamp(), self._frame
        command.twist.linear.x, command.twist.angular.z = speeds.forward, speeds.pan
        self.publisher.publish(command if self._topic.kind is TwistStamped else command.twist)

    def match(self) -> str:
        """Change the type if that is called for. Return why a command may not arrive, if so."""
        return self._topic.match()

    def _stamp(self) -> Time:
        now = self._clock.now().to_msg()
        clocks_agree = self.base_time and abs(seconds(now) - self.base_time) < _AGREEMENT
        return now if clocks_agree else Time()
