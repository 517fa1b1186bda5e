"""A run beside the boxes that were expected of it."""

import base64
from dataclasses import dataclass, field

import cv2
import numpy as np

from pafimocs_ros.arrays import Array
from pafimocs_ros.boxes import Box, overlap
from pafimocs_ros.evaluation.metrics import has_box, spans
from pafimocs_ros.media.drawing import displayable, draw_box
from pafimocs_ros.media.frames import Frame

_MAX_SNAPSHOTS = 4
_SNAPSHOT_SIDE = 320  # px
_EXPECTED, _FOUND = (255, 255, 255), (60, 60, 255)


@dataclass
class Trace:
    """Plain values only, so that it can be saved as JSON. A missing box is four NaN.

    min_overlap: a frame with an expected box fails below this overlap.
    snapshots: base64 JPEG of the frame at which each of the first few failures began.
    """

    min_overlap: float
    frames: list[int] = field(default_factory=list)
    boxes: list[list[float]] = field(default_factory=list)
    expected: list[list[float]] = field(default_factory=list)
    failed: list[bool] = field(default_factory=list)
    snapshots: list[str] = field(default_factory=list)
    cpu_ms_per_frame: float = 0.0

    def add(self, frame: Frame, box: Box | None, expected: Array) -> None:
        found = np.full(4, np.nan) if box is None else np.array(box, float)
        missed = box is None or overlap(found, expected) < self.min_overlap
        failed = bool(has_box(expected) and missed)
        if failed and self.failed[-1:] != [True] and len(self.snapshots) < _MAX_SNAPSHOTS:
            self.snapshots.append(_snapshot(frame.image, box, Box(*expected)))
        self.frames.append(frame.index)
        self.boxes.append(found.tolist())
        self.expected.append(expected.tolist())
        self.failed.append(failed)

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
    def failures(self) -> list[tuple[int, int]]:
        """The first and last frame of each stretch that failed."""
        return [(self.frames[span[0]], self.frames[span[-1]]) for span in spans(self.failed)]


def describe_frames(stretches: list[tuple[int, int]]) -> str:
    """For example `3, 10-14`."""
    return ", ".join(
        str(first) if first == last else f"{first}-{last}" for first, last in stretches
    )


def _snapshot(image: Array, found: Box | None, expected: Box) -> str:
    shrink = _SNAPSHOT_SIDE / max(image.shape[:2])
    size = [max(1, round(side * shrink)) for side in image.shape[1::-1]]
    canvas = cv2.resize(displayable(image), size, interpolation=cv2.INTER_AREA)
    for box, colour in ((expected, _EXPECTED), (found, _FOUND)):
        if box is not None:
            draw_box(canvas, box.scaled(shrink, shrink), colour)
    _, jpeg = cv2.imencode(".jpg", canvas, [cv2.IMWRITE_JPEG_QUALITY, 75])
    return base64.b64encode(jpeg.tobytes()).decode()
