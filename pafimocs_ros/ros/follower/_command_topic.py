"""A command topic, in the type that its subscriber takes."""

from collections.abc import Sequence

from rclpy.node import Node
from rclpy.topic_endpoint_info import TopicEndpointInfo

STOP_REPEATS = 6  # a single stop may be lost, and not every middleware confirms delivery

# These take whatever is published, and so say nothing of what the robot takes.
_GENERIC_TOOLS = ("_ros2cli", "rosbag2_recorder", "rqt_gui", "foxglove_bridge", "plotjuggler")


def is_remapped(node: Node, name: str) -> bool:
    return bool(node.resolve_topic_name(name) != node.resolve_topic_name(name, only_expand=True))


class CommandTopic:
    """A subscriber of another type hears nothing, and DDS tells neither side.

    It starts with the first of `kinds`, and keeps to that if a parameter has `chosen` it.
    """

    def __init__(self, node: Node, name: str, kinds: Sequence[type], chosen: str = "") -> None:
        self.topic: str = node.resolve_topic_name(name)
        self.kind = kinds[0]
        self.publisher = node.create_publisher(self.kind, name, 1)
        self.listeners: list[TopicEndpointInfo] = []  # those that take `kind`
        self._node, self._name, self._chosen = node, name, chosen
        self._kinds = {
            f"{each.__module__.split('.')[0]}/msg/{each.__name__}": each for each in kinds
        }

    def match(self) -> str:
        """Change the type if that is called for. Return why a command may not arrive, if so."""
        everyone = self._node.get_subscriptions_info_by_topic(self.topic)
        subscribers = [each for each in everyone if not each.node_name.startswith(_GENERIC_TOOLS)]
        kinds = [
            self._kinds[each.topic_type] for each in subscribers if each.topic_type in self._kinds
        ]
        # A subscriber that is being served is never dropped, as it may be a moving robot.
        if kinds and self.kind not in kinds and not self._chosen:
            self._change_to(kinds[0])
        self.listeners = [
            each for each in subscribers if self._kinds.get(each.topic_type) is self.kind
        ]
        if not subscribers:
            return f"nobody listens to {self.topic}: {self._advice()}"
        for each in subscribers:
            if self._kinds.get(each.topic_type) is not self.kind:
                return self._mismatch(each)
        if not self.publisher.get_subscription_count():
            return f"the subscriber to {self.topic} is not matched: check its quality of service"
        return ""

    def _change_to(self, kind: type) -> None:
        self._node.destroy_publisher(self.publisher)  # first: a topic has one type in a node
        self.kind = kind
        self.publisher = self._node.create_publisher(kind, self._name, 1)
        self._node.get_logger().info(f"sending {kind.__name__}, which {self.topic} takes")

    def _advice(self) -> str:
        if is_remapped(self._node, self._name):
            return "check that name with `ros2 topic list`, and that the controller runs"
        return f"remap {self._name} to the controller's topic"

    def _mismatch(self, subscriber: TopicEndpointInfo) -> str:
        if subscriber.topic_type not in self._kinds:
            remedy = f"; the controller must take {' or '.join(self._kinds)}"
        else:
            remedy = f"; see {self._chosen}" if self._chosen else ""
        return (
            f"{subscriber.node_name} takes {subscriber.topic_type} on {self.topic}, "
            f"but {self.kind.__name__} is sent{remedy}"
        )
