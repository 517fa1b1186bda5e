"""The one-pass measures of the OTB benchmark (Wu, Lim and Yang).

Boxes are (frames, 4) arrays. A row of NaN is a frame with no box; where the truth has none, the
frame is not scored.
"""

import numpy as np
from numpy.typing import ArrayLike

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap

OVERLAP_THRESHOLDS = np.linspace(0, 1, 21)
DISTANCE_THRESHOLDS = np.arange(51)  # px
PRECISION_DISTANCE = 20  # px
FAILURE_FRAMES = 10


def has_box(boxes: ArrayLike) -> Array:
    return np.asarray(np.isfinite(np.asarray(boxes, float)).all(axis=-1))


def location_errors(boxes: ArrayLike, truth: ArrayLike) -> Array:
    """Distance between the centres in each frame, in pixels; NaN where either box is missing."""
    difference = np.asarray(boxes, float) - np.asarray(truth, float)
    return np.asarray(np.linalg.norm(difference[..., :2] + difference[..., 2:] / 2, axis=-1))


def success_curve(boxes: ArrayLike, truth: ArrayLike) -> Array:
    """Share of frames whose overlap is above each of `OVERLAP_THRESHOLDS`."""
    overlaps = overlap(boxes, truth)[has_box(truth)].clip(max=1)
    return np.asarray((overlaps[:, None] > OVERLAP_THRESHOLDS).mean(axis=0))


def precision_curve(boxes: ArrayLike, truth: ArrayLike) -> Array:
    """Share of frames whose centre lies within each of `DISTANCE_THRESHOLDS`."""
    errors = location_errors(boxes, truth)[has_box(truth)]
    return np.asarray((errors[:, None] <= DISTANCE_THRESHOLDS).mean(axis=0))


def auc(boxes: ArrayLike, truth: ArrayLike) -> float:
    """Area under the success curve. A perfect track scores 20/21, as no overlap is above 1."""
    return float(success_curve(boxes, truth).mean())


def precision(boxes: ArrayLike, truth: ArrayLike) -> float:
    """Share of frames whose centre lies within `PRECISION_DISTANCE`."""
    return float(precision_curve(boxes, truth)[PRECISION_DISTANCE])


def has_failed(missed: ArrayLike) -> bool:
    """Whether a track was off its target for `FAILURE_FRAMES` of these frames in a row."""
    return any(len(span) >= FAILURE_FRAMES for span in spans(missed))


def spans(flags: ArrayLike) -> list[range]:
    """The runs of consecutive frames whose flag is set."""
    edges = np.flatnonzero(np.diff(np.asarray(flags, int), prepend=0, append=0)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
