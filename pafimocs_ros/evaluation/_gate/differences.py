"""In what way each frame of a run differs from what was expected."""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation._gate.reasons import Reason, why_boxes_differ
from pafimocs_ros.evaluation._gate.tracks import Tracks, on_same_target, pair_tracks
from pafimocs_ros.evaluation.metrics import has_box

_RANGE_TOLERANCE = 0.05  # of the range, for the same box
_BEARING_TOLERANCE = np.radians(1.0)
_RANGE_BIAS = 0.2  # of the range, for the run's own boxes, as the median over the recording


def box_differences(expected: Tracks, found: Tracks, min_overlap: float, has_ids: bool) -> Array:
    """A reason for each frame, or empty text. Frames without an expected box are included."""
    reasons = np.full(len(expected.ids), "", object)
    overlaps = overlap(expected.boxes, found.boxes)
    both = expected.tracking & found.tracking
    for frame in np.flatnonzero(both & (overlaps < min_overlap)):
        reasons[frame] = why_boxes_differ(found.boxes[frame], expected.boxes[frame])
    reasons[expected.tracking & ~found.tracking] = Reason.LOST
    reasons[found.tracking & ~expected.tracking & expected.read] = Reason.ELSEWHERE
    if has_ids:
        pairs, same = pair_tracks(expected, found), on_same_target(expected, found)
        partners = np.array([pairs.get(track, 0) for track in expected.ids.tolist()])
        other_id = both & (partners != found.ids)
        strange = found.tracking & ~np.isin(found.ids, list(pairs.values()))
        # A track that has been on an expected target under a new id is no stranger's.
        strange &= ~np.isin(found.ids, found.ids[other_id & same])
        reasons[(other_id | strange) & (reasons == Reason.ELSEWHERE)] = Reason.OTHER_PERSON
        reasons[other_id & same] = Reason.OTHER_ID
    reasons[~found.read & (expected.read if has_ids else expected.tracking)] = Reason.UNREADABLE
    return reasons


def position_differences(expected: Array, again: Array) -> Array:
    """`again` is where the baseline's own boxes are placed now, so chance has no part in it."""
    reasons = np.full(len(expected), "", object)
    with np.errstate(all="ignore"):
        ranges = np.linalg.norm(expected, axis=1) * np.linalg.norm(again, axis=1)
        cosines = (expected * again).sum(axis=1) / ranges
        reasons[cosines < np.cos(_BEARING_TOLERANCE)] = Reason.WRONG_POSITION
        reasons[abs(range_ratios(expected, again) - 1) > _RANGE_TOLERANCE] = Reason.WRONG_RANGE
    return reasons


def biased_ranges(expected: Tracks, found: Tracks) -> Array:
    """Frames whose range is off, if it is off in one direction for most of the recording."""
    same = on_same_target(expected, found)
    same &= has_box(expected.positions) & has_box(found.positions)
    errors = np.log(np.where(same, range_ratios(expected.positions, found.positions), 1))
    limit = np.log1p(_RANGE_BIAS)
    return np.asarray((abs(errors) > limit) & (same.any() and abs(np.median(errors[same])) > limit))


def range_ratios(expected: Array, found: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(np.linalg.norm(found, axis=1) / np.linalg.norm(expected, axis=1))
