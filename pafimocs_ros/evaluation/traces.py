"""A run beside the boxes that were expected of it."""

import base64
from dataclasses import dataclass, field
from typing import TypedDict

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.evaluation._gate.reasons import Reason, why_boxes_differ
from pafimocs_ros.evaluation.metrics import has_box, spans
from pafimocs_ros.media.drawing import displayable, draw_box
from pafimocs_ros.media.frames import Frame

_MAX_SNAPSHOTS = 4
_SNAPSHOT_SIDE = 320  # px
_EXPECTED, _FOUND, _LAST = (255, 255, 255), (60, 60, 255), (150, 150, 150)
_FONT = cv2.FONT_HERSHEY_SIMPLEX


class _Caption(TypedDict, total=False):
    """where: the frame's file, or its stamp."""

    state: str
    reason: str
    where: str


class Snapshot(_Caption):
    """A stretch of frames that failed, and the first of them as base64 JPEG."""

    first: int
    last: int
    jpeg: str


@dataclass
class Trace:
    """Plain values only, so that it can be saved as JSON. A missing box is four NaN.

    min_overlap: a frame with an expected box fails below this overlap.
    judge_absent: a frame without one fails if the tracker says `tracking`.
    snapshots: of the longest few failures, and of the latest.
    tracking: whether the tracker vouched for its box; a lost one repeats its last.
    reasons: why each frame failed; empty text if it did not.
    unreadable: the frames on the run's way that are left out, since they could not be read.
    """

    min_overlap: float
    judge_absent: bool = False
    frames: list[int] = field(default_factory=list)
    boxes: list[list[float]] = field(default_factory=list)
    expected: list[list[float]] = field(default_factory=list)
    failed: list[bool] = field(default_factory=list)
    snapshots: list[Snapshot] = field(default_factory=list)
    cpu_ms_per_frame: float = 0.0
    tracking: list[bool] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    unreadable: list[int] = field(default_factory=list)

    def add(self, frame: Frame, box: Box | None, expected: Array, lost: bool = False) -> None:
        found = np.full(4, np.nan) if box is None else np.array(box, float)
        wanted = Box(*expected) if has_box(expected) else None
        tracking, reason = box is not None and not lost, ""
        if wanted is None:
            reason = Reason.ABSENT if self.judge_absent and tracking else ""
        elif box is None or overlap(found, expected) < self.min_overlap:
            reason = why_boxes_differ(found, expected) if tracking else Reason.LOST
        failed = bool(reason)
        was_absent = self.reasons[-1:] == [Reason.ABSENT]
        if failed and self.failed[-1:] == [True] and was_absent == (wanted is None):
            self.snapshots[-1]["last"] = frame.index
        elif failed:
            state = "tracking" if tracking else "lost"
            latest = _snapshot(frame, (frame.index, frame.index), box, wanted, state, reason)
            self.snapshots = [*self.longest_failures, latest]
        self.frames.append(frame.index)
        self.boxes.append(found.tolist())
        self.expected.append(expected.tolist())
        self.failed.append(failed)
        self.tracking.append(tracking)
        self.reasons.append(reason)

    def miss_until(self, index: int, truth: Array) -> None:
        """Count the frames before `index` that were never added, being unreadable, as misses."""
        black = np.zeros((3, 4), np.uint8)
        for unread in range(self.frames[-1] + 1 if self.frames else 0, index):
            self.add(Frame(image=black, index=unread, nanoseconds=0), None, truth[unread])

    @property
    def overlaps(self) -> Array:
        """One for each frame that has an expected box."""
        return np.asarray(overlap(self.boxes, self.expected)[has_box(self.expected)])

    @property
    def judged(self) -> int:
        """The number of frames that could have failed."""
        return len(self.frames) if self.judge_absent else int(has_box(self.expected).sum())

    @property
    def longest_failures(self) -> list[Snapshot]:
        """In the order of the recording."""
        longest = sorted(self.snapshots, key=lambda shot: -abs(shot["first"] - shot["last"]))
        return sorted(longest[:_MAX_SNAPSHOTS], key=lambda shot: shot["first"])

    @property
    def failures(self) -> list[tuple[int, int]]:
        """The first and last frame of each stretch that failed."""
        return self._stretches(self.failed)

    def _failures_for(self, reason: str) -> list[tuple[int, int]]:
        return self._stretches([each == reason for each in self.reasons])

    def _stretches(self, flags: list[bool]) -> list[tuple[int, int]]:
        return [(self.frames[span[0]], self.frames[span[-1]]) for span in spans(flags)]


def describe_frames(stretches: list[tuple[int, int]]) -> str:
    """For example `3, 10-14`."""
    return ", ".join(
        str(first) if first == last else f"{first}-{last}" for first, last in stretches
    )


def _snapshot(
    frame: Frame | None,
    stretch: tuple[int, int],
    found: Box | None,
    expected: Box | None,
    state: str,
    reason: str,
) -> Snapshot:
    """`frame` is None if it could not be read."""
    image = np.zeros((3, 4), np.uint8) if frame is None else frame.image
    shrink = _SNAPSHOT_SIDE / max(image.shape[:2])
    size = [max(1, round(side * shrink)) for side in image.shape[1::-1]]
    canvas = cv2.resize(displayable(image), size, interpolation=cv2.INTER_AREA)
    for box, colour in ((expected, _EXPECTED), (found, _FOUND if state == "tracking" else _LAST)):
        if box is not None and frame is not None:
            draw_box(canvas, box.scaled(shrink, shrink), colour)
    for colour, thickness in (((0, 0, 0), 4), (_EXPECTED, 1)):
        label = state or "unreadable"
        cv2.putText(canvas, label, (6, 20), _FONT, 0.6, colour, thickness, cv2.LINE_AA)
    _, jpeg = cv2.imencode(".jpg", canvas, [cv2.IMWRITE_JPEG_QUALITY, 75])
    text = base64.b64encode(jpeg.tobytes()).decode()
    where = "" if frame is None else frame.file or f"stamp {frame.stamp:.3f} s"
    first, last = stretch
    return Snapshot(first=first, last=last, jpeg=text, state=state, reason=reason, where=where)
