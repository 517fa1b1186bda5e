"""Tracking or lost, and whether to learn: the one place that decides."""

import math
from typing import NamedTuple

from pafimocs_ros.tracking.config import Config

_LEARN = 0.85  # chance; whatever is learned looks right from then on, so a doubt would never return
# A frame that speaks so much against the target is not learned, however sure the past has made it.
_MISMATCH = -2.0
_REGAIN = 0.83  # chance; with less, clutter creeps up to it, and with more, true returns fall short
_PROBATION = 0.15  # s; a wrong return that has been learned looks right from then on
_GRAVEST = 3.0  # seconds of doubt in a second
# A frame with next to no chance starts with so much doubt that, as a rule, it is not tracked.
_HOPELESS, _HEAD_START = 0.1, 0.15  # chance, and s


class Finding(NamedTuple):
    """What one frame has made of the likeliest place.

    chance: that the target is there, after all frames so far.
    match: the log-odds that this frame alone gives it.
    wrong_face: it is a stranger's face, or has long shown none although the target is a face.
    recognised: it is the person's face.
    doubted: it should have been recognised, and was not.
    """

    chance: float
    match: float = 0.0
    wrong_face: bool = False
    recognised: bool = False
    doubted: bool = False


class Status(NamedTuple):
    """against: seconds of evidence against the state.

    probation: seconds for which a target that has come back must still last before it is learned.
    """

    lost: bool = False
    against: float = 0.0
    probation: float = 0.0
    may_learn: bool = True

    def after_cut(self) -> "Status":
        """Whatever is in the target's place must prove itself, as after a loss."""
        return Status(lost=True, may_learn=False)

    def next(self, finding: Finding, interval: float, config: Config) -> "Status":
        """Doubt adds up by the odds against, so a turned head gets longer than an empty scene."""
        chance = finding.chance
        if self.lost:
            against = self.against + interval if chance > _REGAIN else 0.0
        elif finding.wrong_face and chance < 1 / 2:  # no setting makes a robot wait on a stranger
            against = math.inf
        else:
            doubt = min((1 - chance) / max(chance, 1e-9) - 1, _GRAVEST)
            against = max(self.against, _HEAD_START * (chance < _HOPELESS)) + doubt * interval
            against = max(against, 0.0) if chance < _REGAIN else 0.0
        turns = against > (config.found_after if self.lost else config.lost_after)
        lost = self.lost != turns
        probation = max(self.probation - interval, 0.0)
        if self.lost:
            probation = 0.0 if finding.recognised else _PROBATION
        sure = chance > _LEARN and finding.match > _MISMATCH and not finding.doubted
        may_learn = sure and not (probation or lost)
        return Status(lost, 0.0 if turns else against, probation, may_learn)
