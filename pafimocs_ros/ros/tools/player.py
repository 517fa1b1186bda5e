"""Publish a recording, or a live source, as a camera's driver would."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import rclpy
from geometry_msgs.msg import PolygonStamped
from rclpy.duration import Duration
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image, RegionOfInterest
from std_msgs.msg import Header

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.camera_topics import info_topic_beside
from pafimocs_ros.media.frames import NANOSECONDS, Frame, Source
from pafimocs_ros.ros.common._shared_memory import room_for_images
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.messages import stamp_at
from pafimocs_ros.ros.common.running import ros_running

_TICK = 0.01  # s between messages on /clock
_SETTLING = 0.3  # s for the other side to see a match that this side has seen
_RETRY = 1.0  # s between attempts to connect to a live source
_TIMEOUT = 10.0  # s to wait for a box, or for the last frames to be acknowledged


@dataclass(frozen=True)
class Playback:
    """rate: in Hz; None keeps the recorded timing.
    loop: start again at the end, or when a live source fails.
    clock: keep the recorded stamps and publish `/clock`, instead of stamping with the present.
    lockstep: the topic on which a box must answer each frame before the next one goes out.
    """

    topic: str = "image"
    rate: float | None = None
    loop: bool = False
    clock: bool = False
    lockstep: str | None = None


def play(source: Source, playback: Playback) -> None:
    """Publish until the source ends or a signal comes. A recording waits for a subscriber."""
    with ros_running() as interrupted:
        with room_for_images():
            node = rclpy.create_node("player")
        try:
            _Player(node, source, playback, interrupted).play()
        except NameValidationException as error:
            raise InputError(str(error).splitlines()[0].rstrip(":")) from None
        finally:
            node.destroy_node()


class _Player:
    def __init__(
        self, node: Node, source: Source, playback: Playback, interrupted: Callable[[], bool]
    ) -> None:
        self._node = node
        self._source = source
        self._playback = playback
        self._interrupted = interrupted
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._answered: Header | None = None
        if playback.lockstep:
            node.create_subscription(PolygonStamped, playback.lockstep, self._on_box, 10)
        self._clock = node.create_publisher(Clock, "/clock", 1) if playback.clock else None
        self._images = node.create_publisher(Image, playback.topic, 1 if source.live else 30)
        self._calibration = None
        if fields := source.calibration():
            self._calibration = CameraInfo(**fields | {"roi": RegionOfInterest(**fields["roi"])})
            topic = info_topic_beside(self._images.topic_name)
            self._infos = node.create_publisher(CameraInfo, topic, 10)

    def play(self) -> None:
        if self._source.live:
            self._relay()
            return
        self._node.get_logger().info(f"waiting for a subscriber to {self._images.topic_name}")
        self._wait(until=self._has_subscriber)
        self._wait(_SETTLING)
        self._node.get_logger().info(f"playing {self._source.name}")
        self._play_once()
        while self._playback.loop and not self._interrupted():
            self._wait(self._gap())
            self._play_once()
        if not self._interrupted():
            self._images.wait_for_all_acked(Duration(seconds=_TIMEOUT))

    def _relay(self) -> None:
        log, told = self._node.get_logger(), ""
        while not self._interrupted():
            try:
                for frame in self._source.until(self._interrupted):
                    if frame.index == 0:
                        log.info(f"playing {self._source.name}")
                        told = ""
                    self._relay_frame(frame)
            except InputError as error:
                if not self._playback.loop:
                    raise
                if str(error) != told:
                    log.warning(f"{error}; trying again")
                told = str(error)
            if not self._playback.loop:
                return
            self._wait(_RETRY)

    def _relay_frame(self, frame: Frame) -> None:
        due = time.monotonic() + (1 / self._playback.rate if self._playback.rate else 0)
        message = image_message(frame.image, Header(frame_id=frame.frame_id))
        self._send(frame, message, frame.nanoseconds)
        self._wait(due - time.monotonic())

    def _has_subscriber(self) -> bool:
        lockstep = self._playback.lockstep
        can_answer = not lockstep or self._node.get_publishers_info_by_topic(lockstep)
        return bool(can_answer and self._images.get_subscription_count())

    def _play_once(self) -> None:
        previous, due = None, time.monotonic()
        for frame in self._source:
            message = image_message(frame.image, Header(frame_id=frame.frame_id))
            now = frame.nanoseconds if frame.recorded is None else frame.recorded
            if previous is not None:
                gap = self._gap(now - previous)
                due = max(due + gap, time.monotonic())  # no burst after a delay
                self._run_clock(previous, now, due, gap)
            if self._interrupted():
                return
            self._send(frame, message, now)
            previous = now

    def _gap(self, recorded: int = 0) -> float:
        """Return the seconds between two frames that were recorded so many nanoseconds apart."""
        if self._playback.rate is None and recorded > 0:
            return recorded / NANOSECONDS
        return 1 / (self._playback.rate or self._source.rate)

    def _run_clock(self, previous: int, following: int, due: float, gap: float) -> None:
        """Wait until a frame is due, moving `/clock` from the last frame's time towards its own."""
        while (left := due - time.monotonic()) > 0 and not self._interrupted():
            self._publish_clock(following - round((following - previous) * min(left / gap, 1)))
            time.sleep(min(left, _TICK))

    def _send(self, frame: Frame, message: Image, now: int) -> None:
        self._publish_clock(now)
        keeps_stamp = self._playback.clock or self._source.live
        message.header.stamp = stamp_at(frame.nanoseconds if keeps_stamp else time.time_ns())
        self._answered = None
        if self._calibration:
            self._calibration.header = message.header
            self._infos.publish(self._calibration)
        self._images.publish(message)
        if self._playback.lockstep and not self._wait(
            _TIMEOUT, until=lambda: self._answered == message.header
        ):
            self._node.get_logger().warning(f"no box came for frame {frame.index}")

    def _publish_clock(self, nanoseconds: int) -> None:
        if self._clock:
            self._clock.publish(Clock(clock=stamp_at(nanoseconds)))

    def _on_box(self, box: PolygonStamped) -> None:
        self._answered = box.header

    def _wait(
        self, seconds: float = float("inf"), until: Callable[[], bool] = lambda: False
    ) -> bool:
        """Return False if the time ran out."""
        end = time.monotonic() + seconds
        while not (until() or self._interrupted()):
            if time.monotonic() >= end:
                return False
            self._executor.spin_once(_TICK)
        return True
