"""A subscription whose quality of service follows its publishers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image

from pafimocs_ros.ros.common.running import steady_timer

_CHECK_PERIOD = 0.2  # s
_LARGE_FRAMES = (
    "under Fast DDS it loses large frames unless the camera's own process is started with "
    "config/fastdds_large_images.xml; see Large images in docs/troubleshooting.md"
)


class MatchedSubscription:
    """Subscribes anew whenever `choose`, given what the publishers offer, changes its answer."""

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        choose: Callable[[list[QoSProfile]], QoSProfile],
    ) -> None:
        self.topic = topic
        self._node = node
        self._choose = choose
        self._may_lose_frames = kind is Image  # until that has been said
        self._subscribe = partial(node.create_subscription, kind, topic, callback)
        self.qos = choose(self.offers())
        self._subscription = self._subscribe(self.qos)
        self._timer = steady_timer(node, _CHECK_PERIOD, self._rematch)

    def offers(self) -> list[QoSProfile]:
        return [each.qos_profile for each in self._node.get_publishers_info_by_topic(self.topic)]

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        self._node.destroy_subscription(self._subscription)

    def _rematch(self) -> None:
        offers = self.offers()
        is_best_effort = any(each.reliability == ReliabilityPolicy.BEST_EFFORT for each in offers)
        if is_best_effort and self._may_lose_frames:
            self._may_lose_frames = False
            self._node.get_logger().info(f"{self.topic} is best effort: {_LARGE_FRAMES}")
        if offers and (wanted := self._choose(offers)) != self.qos:
            self._node.destroy_subscription(self._subscription)
            self.qos = wanted
            self._subscription = self._subscribe(self.qos)
            policies = f"{wanted.reliability.short_key}, {wanted.durability.short_key}"
            self._node.get_logger().info(f"subscribed to {self.topic} again, as {policies}")
