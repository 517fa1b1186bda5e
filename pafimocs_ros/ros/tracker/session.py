"""What the tracking thread does: decode a frame, track, publish."""

import dataclasses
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
from pafimocs_ros.ros.tracker.replay import ReplayDetector
from pafimocs_ros.ros.tracker.timeline import Arrival
from pafimocs_ros.ros.tracker.verifier import BoxVerifier
from pafimocs_ros.tracking.estimate import Estimate, Event, State
from pafimocs_ros.tracking.face_tracker import FaceTracker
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
        self.confirmed = True  # the estimate's box is good enough to steer by
        self.waits_for_picture = False  # a box has been taken, but the image is blank
        self.following = ""  # the id or name that was asked for, while that request holds
        self.replay_began = 0.0  # when the recording's latest pass arrived, on the monotonic clock
        self._node = node
        self._tracker = tracker
        self._outputs = outputs
        self._health = health
        self._first_box = first_box
        self._next_box = first_box
        self._picked_track = 0  # the id of the track that came from a start box, if any
        self._verifier = BoxVerifier() if tracker.config.preset == "paper" else None
        self._replays = ReplayDetector(first_box)
        self._jumped_back = False
        self._answered_at: float | None = None  # None while the camera counts as silent

    def track(self, frame: Arrival) -> None:
        """Track a frame, or start on it if a box is waiting."""
        began = time.monotonic()
        self._tracker.list_faces = self._outputs.shows_faces
        try:
            image = _decode(frame)
            self._rewind_if_replayed(image, frame)
            box, self._next_box = self._next_box, None
            estimate = self._start(image, box, frame) or self._update(image, frame)
        except InputError as error:
            self._health.skip(error)
        else:
            self._publish(estimate, image, frame, began)

    def start(self, box: Box, frames: Sequence[Arrival]) -> None:
        """Start on the first of some past frames and catch up; with none, on the next frame.

        Those frames have had their answer, so the track's first box is that of the next.
        """
        self._next_box = None if frames else box
        newest: Estimate | None = None
        events: list[Event] = []
        for frame in frames:
            try:
                image = _decode(frame)
                estimate = self._update(image, frame) if newest else self._start(image, box, frame)
            except InputError:  # it was reported when it came in
                continue
            if estimate is None:
                return
            newest = estimate
            events += estimate.events
        if newest is None:
            self._next_box = box
            return
        self.estimate = dataclasses.replace(newest, events=tuple(events))
        if self._answered_at is None:
            self._lose_target()
        else:  # frames have had to wait meanwhile, and are not missing
            self._answered_at = time.monotonic()
        self._outputs.publish_changes(self.estimate, frames[-1].message.header)

    def follow(self, id_or_name: str) -> None:
        """Raises `InputError` if there is nobody of that id or name."""
        self._face_tracker().follow(id_or_name)
        self.following = id_or_name.strip()

    def enrol(self, name: str) -> None:
        try:
            self._face_tracker().enrol(name)
        except InputError as error:
            self._health.complain("enrol refused", error)
        else:  # without the name, since ROS writes its log to disk
            self._node.get_logger().info(f"enrolled the target of track {self.estimate.track_id}")

    def has_timed_out(self, timeout: float) -> bool:
        """Whether `time_out` has something to do. Any thread may ask."""
        answered_at = self._answered_at
        return answered_at is not None and time.monotonic() - answered_at > timeout

    def time_out(self, timeout: float) -> None:
        """Take back `tracking` while no usable frame comes. The track itself is kept."""
        if self.has_timed_out(timeout):
            self._answered_at = None
            self._lose_target()
            self._outputs.announce(self.estimate.state)
            self._outputs.forget_frame()

    def reset(self) -> None:
        self.following = ""
        self._forget()

    def suspect_replay(self) -> None:
        """The stamps have jumped back. The next picture shows whether the recording has too."""
        self._jumped_back = True

    def rewind(self) -> None:
        """Begin again. A target that a user picked is kept, since nothing else could find it."""
        if self._first_box or not 0 < self._picked_track == self.estimate.track_id:
            waiting = self._next_box
            self._restart()
            self._next_box = waiting or self._first_box

    def recover(self, error: Exception) -> None:
        """Live through a bug. The tracker's state is in doubt after it, and so is dropped."""
        trace = "".join(traceback.format_exception(error))
        self._health.complain("internal error", repr(error), f"\n{trace}")
        self._restart()

    def close(self) -> None:
        if self._verifier:
            self._verifier.close()

    def _forget(self) -> None:
        self._tracker.reset()
        self._next_box, self._picked_track = None, 0
        self.estimate, self.waits_for_picture = Estimate(), False
        self._outputs.forget_target()

    def _restart(self) -> None:
        """A name still means somebody afterwards, which an id does not."""
        self._forget()
        try:
            if self.following:
                self.follow("" if self.following.isdecimal() else self.following)
        except InputError as error:
            self.following = ""
            self._health.complain("follow dropped", error)

    def _face_tracker(self) -> FaceTracker:
        if not isinstance(self._tracker, FaceTracker):
            raise InputError("with initial_box or find_faces: false, the node takes no faces")
        return self._tracker

    def _lose_target(self) -> None:
        if self.estimate.state is State.TRACKING:
            self.estimate = dataclasses.replace(self.estimate, state=State.LOST, confidence=0.0)

    def _rewind_if_replayed(self, image: Array, frame: Arrival) -> None:
        if self._jumped_back and self._replays.starts_again(image, frame.stamp):
            self._node.get_logger().info("time jumped back, and so did the pictures: restarting")
            self.replay_began = frame.received
            self.rewind()
        elif self._jumped_back:
            self._health.complain("stamps jumped back", "the pictures run on, so the track is kept")
        self._jumped_back = False
        self._replays.add(image, frame.stamp)

    def _start(self, image: Array, box: Box | None, frame: Arrival) -> Estimate | None:
        if box is None:
            return None
        try:
            estimate = self._tracker.start(image, box, frame.time)
        except InputError as error:
            self._health.complain("box refused", error)
            return None
        self.following = ""
        self.waits_for_picture = True  # until `_review` sees the track begin
        return self._review(estimate, image, frame)

    def _update(self, image: Array, frame: Arrival) -> Estimate:
        return self._review(self._tracker.update(image, frame.time), image, frame)

    def _review(self, estimate: Estimate, image: Array, frame: Arrival) -> Estimate:
        """See every estimate, also those of catching up, which are not published."""
        if self.waits_for_picture and estimate.state is not State.SEARCHING:
            self.waits_for_picture, self._picked_track = False, estimate.track_id
            started = f"track {estimate.track_id} starts from the box {estimate.box}"
            self._node.get_logger().info(started)
        targets = {event.id for event in estimate.events if event.event == "target"}
        if self.following.isdecimal() and targets - {int(self.following)}:
            self.following = ""
        for note in estimate.notes:
            self._node.get_logger().info(note)
        if self._verifier:
            self.confirmed = self._verifier.confirms(estimate, image, frame.time)
        return estimate

    def _publish(self, estimate: Estimate, image: Array, frame: Arrival, began: float) -> None:
        duration = time.monotonic() - began
        self._outputs.publish_box(estimate, frame.message.header)
        now = self._node.get_clock().now().nanoseconds / 1e9
        age = now - frame.stamp if now and frame.stamp else None
        self.estimate = estimate
        self._health.record(
            FrameRecord(estimate.statistics, time.monotonic() - frame.received, age)
        )
        self._outputs.publish_details(
            estimate,
            image,
            frame.message.header,
            confirmed=self.confirmed,
            camera_roll=self._tracker.config.camera_roll,
            duration=duration,
        )
        self._answered_at = time.monotonic()


def _decode(frame: Arrival) -> Array:
    message = frame.message
    return decode_image(message) if isinstance(message, Image) else decode_compressed(message)
