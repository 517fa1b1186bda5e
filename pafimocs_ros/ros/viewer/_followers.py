"""The followers that steer by one tracker, whatever their names and namespaces."""

import math
import time

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from pafimocs_ros.ros.viewer._probe import NodeProbe

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_SEARCH_PERIOD = 0.5  # s


class _Follower:
    def __init__(self, node: Node, name: str, topic: str) -> None:
        self.state = "starting"
        self.probe = NodeProbe(node, name)
        self.subscription = node.create_subscription(String, topic, self._on_state, _LATCHED)

    def _on_state(self, message: String) -> None:
        self.state = message.data


class FollowerWatch:
    """A follower is a node that subscribes to the tracker's `~/target` and offers `~/enable`.

    A remapping of `follower/state` names one outright.
    """

    def __init__(self, node: Node, tracker: str) -> None:
        self._node = node
        self._target = f"{tracker}/target"
        self._followers: dict[str, _Follower] = {}
        self._searched_at = -math.inf

    def describe(self, timeout: float) -> str:
        """Their states, with their names if there are several; empty if there is none."""
        if time.monotonic() - self._searched_at >= _SEARCH_PERIOD:
            self._searched_at = time.monotonic()
            self._match(self._search())
        states = {}
        for name, follower in sorted(self._followers.items()):
            follower.probe.poll()
            states[name] = "no answer" if follower.probe.is_silent(timeout) else follower.state
        several = len(states) > 1
        return ", ".join(f"{name}: {text}" if several else text for name, text in states.items())

    def _search(self) -> dict[str, str]:
        """Each follower's name, with the topic of its state."""
        node = self._node
        named = node.resolve_topic_name("follower/state")
        if named != node.resolve_topic_name("follower/state", only_expand=True):
            publishers = node.get_publishers_info_by_topic(named)
            return {_full_name(each.node_namespace, each.node_name): named for each in publishers}
        services = dict(node.get_service_names_and_types())
        subscribers = node.get_subscriptions_info_by_topic(self._target)
        names = {_full_name(each.node_namespace, each.node_name) for each in subscribers}
        return {name: f"{name}/state" for name in names if f"{name}/enable" in services}

    def _match(self, found: dict[str, str]) -> None:
        for name in self._followers.keys() - found.keys():
            gone = self._followers.pop(name)
            gone.probe.close()
            self._node.destroy_subscription(gone.subscription)
        for name in found.keys() - self._followers.keys():
            self._followers[name] = _Follower(self._node, name, found[name])


def _full_name(namespace: str, name: str) -> str:
    """Discovery may give a placeholder at first, which has no leading slash."""
    return "/" + f"{namespace}/{name}".lstrip("/")
