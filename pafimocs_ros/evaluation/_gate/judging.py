"""From a run and what was expected of it to the frames that are worse, each with its reason."""

from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.evaluation._gate.chance import allowance
from pafimocs_ros.evaluation._gate.differences import (
    biased_ranges,
    box_differences,
    position_differences,
)
from pafimocs_ros.evaluation._gate.reasons import Reason
from pafimocs_ros.evaluation._gate.tracks import Tracks


@dataclass(frozen=True)
class Rules:
    """is_track: the expected boxes are the tracker's own, and not ground truth.
    slack: in frames; 0 allows for no chance.
    strict: the user's tolerances hold as stated, on every frame that they have always judged.
    """

    min_overlap: float
    max_worse: float
    is_track: bool
    judge_absent: bool = False
    slack: int = 0
    strict: bool = False
    same_choice: bool = True


@dataclass(frozen=True)
class Judgement:
    """One entry for each frame. reasons: empty text unless the frame is worse."""

    reasons: Array
    judged: Array
    excused: Array
    apart: Array

    @property
    def worse_share(self) -> float:
        return int((self.reasons != "").sum()) / max(int(self.judged.sum()), 1)


def judge(expected: Tracks, found: Tracks, placed: Array, rules: Rules) -> Judgement:
    reasons = box_differences(expected, found, rules.min_overlap, rules.is_track)
    if not (rules.is_track or rules.judge_absent):
        reasons[~expected.tracking] = ""
    chance = allowance(expected, found, reasons, rules.slack, rules.same_choice)
    excused, apart = chance.excused & (reasons != ""), chance.apart
    if rules.strict:
        lenient = ~(expected.tracking | rules.judge_absent)
        excused, apart = excused & (lenient | (reasons == Reason.OTHER_ID)), apart & lenient
    reasons[excused] = ""
    misplaced = position_differences(expected.positions, placed)
    if not rules.strict:
        misplaced[biased_ranges(expected, found) & (misplaced == "") & ~apart] = Reason.WRONG_RANGE
    reasons = np.where(reasons == "", misplaced, reasons)
    # An empty room does not count, or a long one would hide what happens in the rest.
    counted = expected.tracking | rules.judge_absent | (found.tracking & rules.is_track)
    sound = reasons == ""
    return Judgement(reasons, (counted & ~apart) | ~sound, excused & ~apart & sound, apart & sound)
