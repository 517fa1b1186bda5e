"""The subscriptions that exist only while somebody watches."""

import dataclasses
import math
import time
from collections import deque
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import String, UInt32

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.encodings import decode_compressed, decode_image
from pafimocs_ros.ros.common.images import reuse_memory_for
from pafimocs_ros.ros.common.subscription import MatchedSubscription
from pafimocs_ros.ros.viewer._health import TrackerHealth
from pafimocs_ros.ros.viewer._waiting_images import WaitingImage, WaitingImages
from pafimocs_ros.ros.viewer.messages import StampedEstimate, stamped_estimate
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.viewer.board import TrackedFrame

_KINDS = {"sensor_msgs/msg/Image": Image, "sensor_msgs/msg/CompressedImage": CompressedImage}
_MOST_WAITING = 60  # estimates, each for its image
_DEPTH = 5
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_QUIET = 0.5  # s without an image, after which a tracker has a reason to send nothing


class TrackerListener:
    """Pairs each of a tracker's estimates with its image, until it is closed.

    on_frame: gets the pair, and the bytes of all the images that have come so far.
    health: reads the tracker's diagnostics. One that is given outlives the listener.
    lag: seconds by which the last estimate was behind the camera, if that was many frames.
    track_id: the tracker's newest, which changes even while the camera is paused.
    """

    def __init__(
        self,
        node: Node,
        tracker: str,
        on_frame: Callable[[TrackedFrame, int], None],
        health: TrackerHealth | None = None,
    ) -> None:
        self.health = health or TrackerHealth(node, tracker)
        self.lag = 0.0
        self.track_id = 0
        self._owns_health = health is None
        self._node = node
        self._on_frame = on_frame
        self._camera: MatchedSubscription | None = None
        self._images = WaitingImages()
        self._estimates: deque[StampedEstimate] = deque(maxlen=_MOST_WAITING)
        self._gain: Array | None = None
        self._unreadable = ""
        self._image_at = self._estimate_at = -math.inf
        self._subscriptions = [
            node.create_subscription(Image, f"{tracker}/illumination/image", self._on_gain, 1),
            node.create_subscription(String, f"{tracker}/estimate", self._on_estimate, _DEPTH),
            node.create_subscription(UInt32, f"{tracker}/track_id", self._on_track_id, _LATCHED),
            node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10),
        ]

    @property
    def problem(self) -> str:
        """What the tracker's diagnostics complain of, and why there may be no picture."""
        cause = self._unreadable
        if self.lag:
            cause = f"the tracker is {self.lag:.1f} s behind the camera, and so is the picture"
        elif len(self._estimates) == _MOST_WAITING:
            cause = f"the tracker works, but its images on {self.health.camera} do not come here"
        return "; ".join(filter(None, [cause, *self.health.complaints]))

    @property
    def camera_is_quiet(self) -> bool:
        return time.monotonic() - self._image_at > _QUIET

    def has_worked_since(self, then: float) -> bool:
        """Whether both the node and its tracking thread have shown that they run."""
        self.health.probe.poll(after=then)
        idle = self.camera_is_quiet and not self.health.is_stuck
        return self.health.probe.alive_at >= then and (idle or self._estimate_at >= then)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._leave_camera()
        self.health.forget()
        if self._owns_health:
            self.health.probe.close()

    def _leave_camera(self) -> None:
        if self._camera:
            self._camera.close()
        self._camera, self.health.camera = None, ""

    def _on_estimate(self, message: String) -> None:
        try:
            stamped = stamped_estimate(message)
        except InputError as error:
            self._unreadable = str(error)
            return
        self._estimates.append(stamped)
        self._estimate_at, self.lag = time.monotonic(), self._images.lead_over(stamped.nanoseconds)
        self._listen_to(stamped.image_topic)
        self._pair()

    def _listen_to(self, topic: str) -> None:
        if self._camera and self._camera.topic == topic:
            return
        self._leave_camera()
        self.health.camera = topic
        kinds = dict(self._node.get_topic_names_and_types()).get(topic, [])
        if kind := next((_KINDS[name] for name in kinds if name in _KINDS), None):
            self._camera = MatchedSubscription(self._node, kind, topic, self._on_image, _image_qos)

    def _on_image(self, message: Image | CompressedImage) -> None:
        reuse_memory_for(message)
        self._image_at = time.monotonic()
        self._images.add(message)
        self._pair()

    def _on_track_id(self, message: UInt32) -> None:
        self.track_id = message.data

    def _on_gain(self, message: Image) -> None:
        if message.encoding == "32FC1":
            self._gain = self._decode(message)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        self.health.probe.poll()  # for the name under which the tracker reports
        self.health.read(message)

    def _pair(self) -> None:
        """Pass on the newest estimate whose image is here, and forget all that came before."""
        for stamped in reversed(self._estimates):
            if waiting := self._images.take(stamped.nanoseconds):
                while self._estimates.popleft() is not stamped:
                    pass
                self._deliver(stamped, waiting)
                return

    def _deliver(self, stamped: StampedEstimate, waiting: WaitingImage) -> None:
        image, estimate = self._decode(waiting.message), stamped.estimate
        if estimate.state is State.TRACKING:
            estimate = dataclasses.replace(estimate, illumination=self._gain)
        if image is not None:
            self._unreadable, roll = "", stamped.camera_roll
            frame = TrackedFrame(image, stamped.nanoseconds, estimate, stamped.seconds, roll)
            self._on_frame(frame, waiting.bytes_so_far)

    def _decode(self, message: Image | CompressedImage) -> Array | None:
        try:
            return (decode_image if isinstance(message, Image) else decode_compressed)(message)
        except InputError as error:
            self._unreadable = str(error)
            return None


def _image_qos(offers: list[QoSProfile]) -> QoSProfile:
    """Reliable hears nothing from a best-effort camera, and best effort loses large frames."""
    reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
    policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=_DEPTH, reliability=policy)
