"""A run or a baseline as arrays, and which of their tracks follow the same target."""

from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.results.box_files import BoxFile
from pafimocs_ros.tracking.estimate import Estimate, State

SAME_TARGET = 0.3  # overlap

_FIRST_SHARED = 5  # frames; later ones may show a drift, which is no other choice of target


@dataclass(frozen=True)
class Tracks:
    """One row for each frame of the recording.

    read: whether the frame could be read.
    boxes, positions: NaN unless tracking.
    ids: the track's id while tracking, and otherwise 0.
    outlines: the width, height and angle of the target's own box.
    """

    read: Array
    boxes: Array
    ids: Array
    positions: Array
    outlines: Array

    @classmethod
    def empty(cls, frames: int) -> "Tracks":
        boxes, positions, outlines = (np.full((frames, width), np.nan) for width in (4, 3, 3))
        return cls(np.zeros(frames, bool), boxes, np.zeros(frames, int), positions, outlines)

    @classmethod
    def of(cls, file: BoxFile) -> "Tracks":
        def columns(*names: str) -> Array:
            missing = np.full(len(file.boxes), np.nan)
            return np.column_stack([file.columns.get(name, missing) for name in names])

        read = has_box(columns("frame")) | ("frame" not in file.columns)
        ids = np.nan_to_num(columns("trackid")[:, 0]).clip(1, 2**31).astype(int)
        positions = columns("positionx", "positiony", "positionz")
        outlines = columns("outlinew", "outlineh", "angle")
        return cls(read, file.boxes, ids * has_box(file.boxes), positions, outlines)

    @property
    def tracking(self) -> Array:
        return np.asarray(self.ids > 0)

    def extents(self) -> dict[int, tuple[int, int]]:
        """The first and last tracked frame of each id, in the order in which they began."""
        extents: dict[int, tuple[int, int]] = {}
        for frame in np.flatnonzero(self.ids).tolist():
            track = int(self.ids[frame])
            extents[track] = extents.get(track, (frame,))[0], frame
        return extents

    def estimate(self, frame: int) -> Estimate:
        """As much of it as a position depends on."""
        if not self.ids[frame]:
            return Estimate()
        box, (*size, angle) = Box(*self.boxes[frame]), np.nan_to_num(self.outlines[frame])
        outline = Box.around(box.centre, size) if min(size) > 0 else None
        track = int(self.ids[frame])
        return Estimate(State.TRACKING, box, track_id=track, angle=angle, outline=outline)


def on_same_target(expected: Tracks, found: Tracks) -> Array:
    """By place, whatever the size: each box holds the other's centre."""
    centres = [each.boxes[:, :2] + each.boxes[:, 2:] / 2 for each in (expected, found)]
    reach = np.minimum(expected.boxes[:, 2:], found.boxes[:, 2:]) / 2
    centred = (abs(centres[0] - centres[1]) <= reach).all(axis=1)
    return np.asarray(centred | (overlap(expected.boxes, found.boxes) >= SAME_TARGET))


def pair_tracks(expected: Tracks, found: Tracks) -> dict[int, int]:
    """For each expected id, the found one that met it first on the same target; one to one."""
    same = on_same_target(expected, found)
    shared: dict[tuple[int, int], list[bool]] = {}
    for frame in np.flatnonzero(expected.tracking & found.tracking):
        key = int(expected.ids[frame]), int(found.ids[frame])
        shared.setdefault(key, []).append(same[frame])
    pairs: dict[int, int] = {}
    for (one, other), values in shared.items():
        is_free = one not in pairs and other not in pairs.values()
        if is_free and (any(values[:_FIRST_SHARED]) or np.mean(values) > 0.5):
            pairs[one] = other
    return pairs
