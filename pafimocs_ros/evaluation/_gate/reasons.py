"""Why a frame fails, in the words of the reports."""

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap, share_inside

_TOUCHING, _NESTED = 0.5, 0.9  # of the smaller box, inside the larger
_OTHER_SIZE = 0.7  # overlap of two boxes with one centre


class Reason:
    """Why a frame failed."""

    LOST = "lost"
    ELSEWHERE = "on something else"
    OTHER_PERSON = "another person"
    OTHER_ID = "another track id"
    WRONG_SIZE = "wrong size"
    OFF_CENTRE = "off centre"
    WRONG_RANGE = "wrong range"
    WRONG_POSITION = "wrong position"
    UNREADABLE = "could not be read"
    ABSENT = "tracking while absent"


MEANINGS = {
    Reason.LOST: "A target was expected, and the tracker has none.",
    Reason.ELSEWHERE: "The box is away from the target, or no target was expected.",
    Reason.OTHER_PERSON: "The tracker follows someone whom the baseline did not.",
    Reason.OTHER_ID: "The target is right, but its id changed in one run and not in the other.",
    Reason.WRONG_SIZE: "The box is on the target, but too large or too small.",
    Reason.OFF_CENTRE: "The box is only partly on the target.",
    Reason.WRONG_RANGE: "The robot would be told another distance.",
    Reason.WRONG_POSITION: "The robot would be told another direction.",
    Reason.UNREADABLE: "The recording is damaged here.",
}


def why_boxes_differ(found: Array, expected: Array) -> str:
    """Whichever of size and place costs more overlap."""
    ours, theirs = Box(*found), Box(*expected)
    by_size = overlap(Box.around(theirs.centre, ours.size), theirs)
    by_place = overlap(Box.around(ours.centre, theirs.size), theirs)
    nested = max(share_inside(ours, theirs), share_inside(theirs, ours))
    if (nested > _NESTED and by_size < _OTHER_SIZE) or (nested > _TOUCHING and by_size < by_place):
        return Reason.WRONG_SIZE
    return Reason.OFF_CENTRE if nested > _TOUCHING else Reason.ELSEWHERE
