"""Tracking or lost, and whether to learn: the one place that decides, from one chance."""

from typing import NamedTuple

from pafimocs_ros.tracking.config import Config

_LEARN = 0.5  # chance
# A frame that speaks so much against the target is not learned, however sure the past has made it.
_MISMATCH = -2.5
_REGAIN = 0.8
_PROBATION = 0.15  # s; a wrong return that has been learned looks right from then on
_GRAVEST = 20.0  # seconds of doubt in a second; so no frame with next to no chance is tracked


class Status(NamedTuple):
    """against: seconds of evidence against the state.

    probation: seconds for which a target that has come back must still last before it is learned.
    """

    lost: bool = False
    against: float = 0.0
    probation: float = 0.0
    may_learn: bool = True

    def next(self, chance: float, match: float, interval: float, config: Config) -> "Status":
        """`chance` is that of the likeliest place, after a frame that came `interval` s later.

        `match` is the log-odds that this frame alone gives it.
        Doubt adds up by the odds against, so a turned head gets longer than an empty scene does.
        """
        if self.lost:
            against = self.against + interval if chance > _REGAIN else 0.0
        else:
            doubt = min((1 - chance) / max(chance, 1e-9) - 1, _GRAVEST)
            against = max(self.against + doubt * interval, 0.0) if chance < _REGAIN else 0.0
        turns = against > (config.found_after if self.lost else config.lost_after)
        lost = self.lost != turns
        probation = _PROBATION if self.lost else max(self.probation - interval, 0.0)
        may_learn = not probation and not lost and chance > _LEARN and match > _MISMATCH
        return Status(lost, 0.0 if turns else against, probation, may_learn)
