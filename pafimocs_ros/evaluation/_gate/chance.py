"""Which differences from a baseline another seed or another processor could have made.

Chance moves the moment of a loss or a return, makes a box waver, and makes a doubtful frame lost.
When and where a target was lost bears on the choice of the next, so in a crowd chance can change
who is chosen. It does not make any other difference last.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation._gate.reasons import Reason
from pafimocs_ros.evaluation._gate.tracks import Tracks, pair_tracks
from pafimocs_ros.evaluation.metrics import spans

SLACK = 0.5  # s by which chance may move a loss or a return

_MOST_BRIEF = 0.1  # of the tracked frames; more brief differences than that are a flicker
_CLOSE = 0.5  # overlap at which a box still counts as found, as in the benchmarks
_ROUNDING = 0.01  # px, of the boxes in a track.csv
_WAVERING = 4  # times the slack, for which a close box may stay below the overlap that is asked


@dataclass(frozen=True)
class Allowance:
    """Flags for each frame.

    excused: a difference here is put down to chance.
    apart: chance has given the two runs different targets, so that they cannot be compared.
    """

    excused: Array
    apart: Array


def allowance(
    expected: Tracks, found: Tracks, reasons: Array, slack: int, same_choice: bool = True
) -> Allowance:
    """slack: in frames. same_choice: whether both runs choose a face by the same rule."""
    if not (slack and found.tracking.any()):
        return Allowance(np.zeros(len(reasons), bool), np.zeros(len(reasons), bool))
    delayed, apart = _after_new_targets(expected, found, slack, same_choice)
    near = _near_changes(expected, found, slack) & (reasons != Reason.OTHER_PERSON)
    excused = delayed | apart | near
    # The baseline might have taken the same person just after the recording's end.
    excused[-slack:] |= _in_short_spans(reasons == Reason.OTHER_PERSON, slack)[-slack:]
    excused |= _wavering(expected, found, reasons, slack)
    excused |= _brief(reasons, excused, slack, int(expected.tracking.sum()))
    readable = reasons != Reason.UNREADABLE
    return Allowance(excused & readable, apart & readable)


def alike_before(expected: Tracks, found: Tracks, frame: int) -> bool:
    """Whether the runs are the same up to here, so that chance has had no part in them yet."""
    boxes = expected.boxes[:frame], found.boxes[:frame]
    return bool(np.allclose(*boxes, rtol=0, atol=_ROUNDING, equal_nan=True))


def _near_changes(expected: Tracks, found: Tracks, slack: int) -> Array:
    """Around each loss and return, unless the run misses a long presence or absence altogether."""
    near = np.zeros(len(expected.ids), bool)
    changes = (np.flatnonzero(np.diff(expected.ids)) + 1).tolist()
    for change in changes:
        near[max(change - slack, 0) : change + slack] = True
    agree = expected.tracking == found.tracking
    for start, stop in itertools.pairwise([0, *changes, len(near)]):
        if stop - start > slack and not agree[start:stop].any():
            near[start:stop] = False
    return near


def _wavering(expected: Tracks, found: Tracks, reasons: Array, slack: int) -> Array:
    """Close boxes for a while; for good where a track has another first box, or has been lost."""
    misplaced = np.isin(reasons, (Reason.WRONG_SIZE, Reason.OFF_CENTRE))
    close = misplaced & (overlap(expected.boxes, found.boxes) >= _CLOSE)
    restarted = np.zeros(len(reasons), bool)
    firsts = [{first for first, _ in run.extents().values()} for run in (expected, found)]
    for span in spans(expected.tracking & found.tracking):
        restarted[span.start : span.stop] = not all(span.start in each for each in firsts)
    return np.asarray(close & (restarted | _in_short_spans(misplaced, _WAVERING * slack)))


def _brief(reasons: Array, excused: Array, slack: int, tracked: int) -> Array:
    """A moment's doubt. A leap to something else is none, however brief."""
    mild = np.isin(reasons, (Reason.LOST, Reason.WRONG_SIZE, Reason.OFF_CENTRE))
    brief = mild & ~excused & _in_short_spans(reasons != "", slack)
    return np.asarray(brief & (brief.sum() <= _MOST_BRIEF * tracked))


def _in_short_spans(flags: Array, longest: int) -> Array:
    short = np.zeros(len(flags), bool)
    for span in spans(flags):
        short[span.start : span.stop] = len(span) <= longest
    return short


def _after_new_targets(
    expected: Tracks, found: Tracks, slack: int, same_choice: bool
) -> tuple[Array, Array]:
    """Where both runs take a new target after the same wait: the frames between those two moments
    and, if they then take different ones, all frames until they are on the same target again.
    """
    delayed, apart = np.zeros((2, len(expected.ids)), bool)
    pairs, theirs, ours = pair_tracks(expected, found), expected.extents(), found.extents()
    their_next, our_next = (dict(itertools.pairwise(extents)) for extents in (theirs, ours))
    together = np.array([pairs.get(track, -1) for track in expected.ids.tolist()]) == found.ids
    for one, other in pairs.items():
        if one not in their_next or other not in our_next:
            delayed |= _still_waiting(expected, one, found, other, slack)
            delayed |= _still_waiting(found, other, expected, one, slack)
            continue
        starts = theirs[their_next[one]][0], ours[our_next[other]][0]
        loss_delay, start_delay = ours[other][1] - theirs[one][1], starts[1] - starts[0]
        if not min(loss_delay, 0) - slack <= start_delay <= max(loss_delay, 0) + slack:
            continue
        first = min(starts)
        if pairs.get(their_next[one]) == our_next[other]:
            delayed[first : max(starts)] = True
        elif same_choice and not alike_before(expected, found, first):
            again = np.flatnonzero(together[first:])
            apart[first : first + again[0] if len(again) else None] = True
    return delayed, apart


def _still_waiting(run: Tracks, track: int, slower: Tracks, its_track: int, slack: int) -> Array:
    """The first frames of the run's next target, for which the other run had yet to wait, since it
    held the last one for a moment longer.
    """
    waiting, end = np.zeros(len(run.ids), bool), run.extents()[track][1] + 1
    held = np.flatnonzero(slower.ids[end:] == its_track)
    later = end + np.flatnonzero(run.tracking[end:])
    if 0 < len(held) <= slack and len(later):
        waiting[later[0] : later[0] + held[-1] + 1] = True
    return waiting
