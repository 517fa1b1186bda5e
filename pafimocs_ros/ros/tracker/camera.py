"""The node's view of a camera: its topics, their quality of service, and why it may be silent."""

import difflib
from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from pafimocs_ros.media.camera_topics import info_topic_beside as info_topic_beside
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.common.subscription import MatchedSubscription

_TRANSPORTS = {"sensor_msgs/msg/Image": "raw", "sensor_msgs/msg/CompressedImage": "compressed"}
_QUEUE = 5  # more than one, so that frames are dropped by the node, where they are counted


class CameraSubscriber:
    """Subscribes to the images, the calibration and any depth until it is closed."""

    def __init__(
        self,
        node: Node,
        settings: NodeParameters[NodeSettings],
        on_image: Callable[[Image | CompressedImage], None],
        on_info: Callable[[CameraInfo], None],
        on_depth: Callable[[Image], None] = lambda _: None,
    ) -> None:
        self._node = node
        self._settings = settings
        base = node.resolve_topic_name("image")
        kind, topic = Image, base
        if settings.current.image_transport == "compressed":
            base = base.removesuffix("/compressed")
            kind, topic = CompressedImage, self._resolve("image/compressed", f"{base}/compressed")
        info_topic = self._resolve("camera_info", info_topic_beside(base))
        self.images = MatchedSubscription(node, kind, topic, on_image, self._image_qos)
        self._info = MatchedSubscription(node, CameraInfo, info_topic, on_info, _info_qos)
        depth_topic = node.resolve_topic_name("depth")
        self._depth = MatchedSubscription(node, Image, depth_topic, on_depth, _depth_qos)
        node.get_logger().info(f"listening to {topic} and {info_topic}")

    def close(self) -> None:
        self.images.close()
        self._info.close()
        self._depth.close()

    def explain_silence(self) -> str:
        """Return the likely reason why no image arrives."""
        topic = self.images.topic
        publishers = self._node.get_publishers_info_by_topic(topic)
        if not publishers:
            return f"nobody publishes it{self._suggest_topic()}"
        kind = publishers[0].topic_type
        if kind not in _TRANSPORTS:
            return f"it carries {kind}, not images"
        if _TRANSPORTS[kind] != self._settings.current.image_transport:
            return f"it carries {kind}: set image_transport to {_TRANSPORTS[kind]}"
        if self.images.qos.reliability == ReliabilityPolicy.BEST_EFFORT:
            return "the camera is paused, the link is down, or best effort loses these large frames"
        if _any_best_effort(self.images.offers()):
            return "its publisher is best effort: set reliability to auto"
        return "the camera is paused or the link is down"

    def _suggest_topic(self) -> str:
        others = [
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if _TRANSPORTS.keys() & kinds
            and not name.startswith(f"{self._node.get_fully_qualified_name()}/")
            and self._node.count_publishers(name)
        ]
        nearest = difflib.get_close_matches(self.images.topic, others, cutoff=0)
        return f" (there are images on {', '.join(nearest)})" if nearest else ""

    def _resolve(self, name: str, default: str) -> str:
        """Return where `name` is remapped to. Without a remapping it follows the image topic."""
        resolved = self._node.resolve_topic_name(name)
        remapped = resolved != self._node.resolve_topic_name(name, only_expand=True)
        return resolved if remapped else default

    def _image_qos(self, offers: list[QoSProfile]) -> QoSProfile:
        # Reliable hears nothing from a best-effort camera, and best effort loses large frames.
        settings = self._settings.current
        chosen = settings.reliability
        if chosen == "auto":
            chosen = "best_effort" if _any_best_effort(offers) else "reliable"
        return QoSProfile(
            reliability=ReliabilityPolicy[chosen.upper()],
            history=HistoryPolicy.KEEP_ALL if settings.lossless else HistoryPolicy.KEEP_LAST,
            depth=_QUEUE,
        )


def _depth_qos(offers: list[QoSProfile]) -> QoSProfile:
    if _any_best_effort(offers) or not offers:
        return QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)
    return QoSProfile(depth=2)


def _info_qos(offers: list[QoSProfile]) -> QoSProfile:
    """Hear any publisher, and also one that sent the calibration once and latched it."""
    if _any_best_effort(offers):
        return QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    if {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}:
        return QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=1)


def _any_best_effort(offers: list[QoSProfile]) -> bool:
    return any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers)
