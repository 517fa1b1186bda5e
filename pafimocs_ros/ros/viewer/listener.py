"""The subscriptions that exist only while somebody watches."""

import dataclasses
from collections import deque
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import String

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.encodings import decode_compressed, decode_image
from pafimocs_ros.media.frames import NANOSECONDS
from pafimocs_ros.ros.common.images import reuse_memory_for
from pafimocs_ros.ros.common.subscription import MatchedSubscription
from pafimocs_ros.ros.viewer.messages import StampedEstimate, stamped_estimate
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.viewer.board import TrackedFrame

_KINDS = {"sensor_msgs/msg/Image": Image, "sensor_msgs/msg/CompressedImage": CompressedImage}
_MOST_WAITING = 60  # images or estimates, each for the other
_DEPTH = 5


class TrackerListener:
    """Pairs each of a tracker's estimates with its image, until it is closed.

    on_frame: gets the pair, and the bytes of all the images that have come so far.
    problem: what the tracker's diagnostics complain of, or what could not be read.
    """

    def __init__(
        self, node: Node, tracker: str, on_frame: Callable[[TrackedFrame, int], None]
    ) -> None:
        self.problem = ""
        self._node = node
        self._tracker = tracker
        self._on_frame = on_frame
        self._camera: MatchedSubscription | None = None
        self._images: dict[int, tuple[Image | CompressedImage, int]] = {}
        self._estimates: deque[StampedEstimate] = deque(maxlen=_MOST_WAITING)
        self._gain: Array | None = None
        self._bytes = 0
        self._subscriptions = [
            node.create_subscription(Image, f"{tracker}/illumination/image", self._on_gain, 1),
            node.create_subscription(String, f"{tracker}/estimate", self._on_estimate, _DEPTH),
            node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10),
        ]

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._leave_camera()

    def _leave_camera(self) -> None:
        if self._camera:
            self._camera.close()
        self._camera = None

    def _on_estimate(self, message: String) -> None:
        try:
            self._estimates.append(stamped_estimate(message))
        except InputError as error:
            self.problem = str(error)
            return
        self._listen_to(self._estimates[-1].image_topic)
        self._pair()

    def _listen_to(self, topic: str) -> None:
        if self._camera and self._camera.topic == topic:
            return
        self._leave_camera()
        kinds = dict(self._node.get_topic_names_and_types()).get(topic, [])
        if kind := next((_KINDS[name] for name in kinds if name in _KINDS), None):
            self._camera = MatchedSubscription(self._node, kind, topic, self._on_image, _image_qos)

    def _on_image(self, message: Image | CompressedImage) -> None:
        reuse_memory_for(message)
        stamp = message.header.stamp
        self._bytes += len(message.data)
        self._images[stamp.sec * NANOSECONDS + stamp.nanosec] = message, self._bytes
        if len(self._images) > _MOST_WAITING:
            del self._images[next(iter(self._images))]
        self._pair()

    def _on_gain(self, message: Image) -> None:
        if message.encoding == "32FC1":
            self._gain = self._decode(message)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if self._is_the_trackers(status):
                findings = [] if status.level == DiagnosticStatus.OK else status.message.split("; ")
                self.problem = "; ".join(text for text in findings if text not in list(State))

    def _is_the_trackers(self, status: DiagnosticStatus) -> bool:
        name, _, subject = status.name.rpartition(": ")
        if name.startswith("/") or subject != "tracking":
            return bool(name == self._tracker)
        # Renamed by `diagnostics_name`, it can be told only by its camera.
        topic = self._camera.topic if self._camera else ""
        return status.hardware_id in (topic, topic.removesuffix("/compressed"))

    def _pair(self) -> None:
        """Pass on the newest estimate whose image is here, and forget all that came before."""
        for stamped in reversed(self._estimates):
            if stamped.nanoseconds in self._images:
                while self._estimates.popleft() is not stamped:
                    pass
                self._pass_on(stamped)
                return

    def _pass_on(self, stamped: StampedEstimate) -> None:
        while (oldest := next(iter(self._images))) != stamped.nanoseconds:
            del self._images[oldest]
        message, bytes_so_far = self._images[oldest]
        image, estimate = self._decode(message), stamped.estimate
        if estimate.state is State.TRACKING:
            estimate = dataclasses.replace(estimate, illumination=self._gain)
        if image is not None:
            frame = TrackedFrame(image, oldest, estimate, stamped.seconds, stamped.camera_roll)
            self._on_frame(frame, bytes_so_far)

    def _decode(self, message: Image | CompressedImage) -> Array | None:
        try:
            return (decode_image if isinstance(message, Image) else decode_compressed)(message)
        except InputError as error:
            self.problem = str(error)
            return None


def _image_qos(offers: list[QoSProfile]) -> QoSProfile:
    """Reliable hears nothing from a best-effort camera, and best effort loses large frames."""
    reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
    policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=_DEPTH, reliability=policy)
