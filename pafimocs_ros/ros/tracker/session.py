"""What the tracking thread does: decode a frame, track, publish."""

import time
import traceback
from collections.abc import Sequence

from rclpy.node import Node
from sensor_msgs.msg import Image

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.encodings import decode_compressed, decode_image
from pafimocs_ros.ros.tracker.health import FrameRecord, Health
from pafimocs_ros.ros.tracker.outputs import Outputs
from pafimocs_ros.ros.tracker.timeline import Arrival
from pafimocs_ros.tracking.estimate import Estimate
from pafimocs_ros.tracking.tracker import Tracker


class Session:
    """The only user of the tracker. Each public method is a job for the worker."""

    def __init__(
        self,
        node: Node,
        tracker: Tracker,
        first_box: Box | None,
        outputs: Outputs,
        health: Health,
    ) -> None:
        self.estimate = Estimate()
        self._node = node
        self._tracker = tracker
        self._outputs = outputs
        self._health = health
        self._first_box = first_box
        self._next_box = first_box
        self._picked_track = 0  # the id of the track that came from a start box, if any

    def track(self, frame: Arrival) -> None:
        """Track a frame, or start on it if a box is waiting."""
        try:
            image = _decode(frame)
            box, self._next_box = self._next_box, None
            estimate = self._start(image, box, frame) or self._tracker.update(image, frame.time)
        except InputError as error:
            self._health.skip(error)
        else:
            self._publish(estimate, image, frame)

    def start(self, box: Box, frames: Sequence[Arrival]) -> None:
        """Start on the first of some past frames and catch up; with none, on the next frame."""
        self._next_box = None if frames else box
        newest = None
        for frame in frames:
            try:
                image = _decode(frame)
                estimate = (
                    self._tracker.update(image, frame.time)
                    if newest
                    else self._start(image, box, frame)
                )
            except InputError:  # it was reported when it came in
                continue
            if estimate is None:
                return
            newest = estimate, image, frame
        if newest:
            self._publish(*newest)
        else:
            self._next_box = box

    def reset(self) -> None:
        self._tracker.reset()
        self._next_box, self._picked_track = None, 0
        self.estimate = Estimate()
        self._outputs.announce(self.estimate.state)

    def rewind(self) -> None:
        """Begin again. A target that a user picked is kept, since nothing else could find it."""
        if self._first_box or not 0 < self._picked_track == self.estimate.track_id:
            waiting = self._next_box
            self.reset()
            self._next_box = waiting or self._first_box

    def recover(self, error: Exception) -> None:
        """Live through a bug. The tracker's state is in doubt after it, and so is dropped."""
        trace = "".join(traceback.format_exception(error))
        self._health.complain("internal error", repr(error), f"\n{trace}")
        self.reset()

    def _start(self, image: Array, box: Box | None, frame: Arrival) -> Estimate | None:
        if box is None:
            return None
        try:
            estimate = self._tracker.start(image, box, frame.time)
        except InputError as error:
            self._health.complain("box refused", error)
            return None
        self._picked_track = estimate.track_id
        self._node.get_logger().info(f"track {estimate.track_id} starts from the box {box}")
        return estimate

    def _publish(self, estimate: Estimate, image: Array, frame: Arrival) -> None:
        self._outputs.publish_box(estimate, frame.message.header)
        now = self._node.get_clock().now().nanoseconds / 1e9
        age = now - frame.stamp if now and frame.stamp else None
        self.estimate = estimate
        self._health.record(
            FrameRecord(estimate.statistics, time.monotonic() - frame.received, age)
        )
        self._outputs.publish_details(estimate, image, frame.message.header)
        for note in estimate.notes:
            self._node.get_logger().info(note)


def _decode(frame: Arrival) -> Array:
    message = frame.message
    return decode_image(message) if isinstance(message, Image) else decode_compressed(message)
