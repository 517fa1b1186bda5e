"""The edges in a candidate's box: its size, its roll, and whether they are the target's."""

import math

from pafimocs_ros.core._ramps import faded, ramp
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.cues.scale import ScaleEstimate, ScaleEstimator
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.tracking._cues.cue import Candidate, Cue, Search

# A size or a roll that is measured while the target looks unlike its first view is as likely to be
# drift. So each returns to what that view last bore out.
_UNLIKE, _ALIKE = 0.4, 0.6  # likeness to the first view, for the size
_RELAXING = 1.5  # s in which a size returns, and in which the one that it returns to gives in
_PROVING = 0.15  # s in which that one follows a size that is borne out
_SHRINKING = 0.03  # from videos played forwards and backwards, which should not shrink a box
_BORNE_OUT = 0.3  # likeness to the first view, for the roll
_FADING = 0.4  # s in which a roll returns
_ROLLING = 0.02  # rad in one step; a faster roll would outrun the steps of calm frames


class EdgesCue(Cue):
    stage = "size"

    def __init__(self, crop: TargetCrop, box: Box) -> None:
        self._scale = ScaleEstimator(crop, box, _SHRINKING)
        self._proven_side = box.side
        self._estimates: dict[Candidate, ScaleEstimate] = {}

    def weigh(self, search: Search) -> None:
        config, self._estimates = search.config, {}
        pace = search.pace + search.belief.unseen_for / USUAL_INTERVAL
        for candidate in search.candidates:
            # A rival only needs a size once it has come to lead.
            first = search.lost or candidate is search.candidates[0] or candidate.opinions
            sizes = 0 if not (config.use_sizer and first) else 2 if search.pace > 2 else 3
            estimate = self._estimates[candidate] = self._scale.measure(
                search.crop(candidate),
                candidate.box,
                0 if "realigned" in candidate.evidence else pace,
                sizes,
                config.use_rotation and bool(first),
            )
            first_likeness = float((estimate.edges @ self._scale.first_view).max())
            candidate.box = self._steadied(estimate.box, first_likeness, search.elapsed)
            candidate.roll = _rolled(candidate.roll, estimate.turn, first_likeness, search)
            candidate.disputed |= abs(estimate.turn) > _ROLLING
            candidate.evidence["first likeness"] = first_likeness

    def learn(self, search: Search, leader: Candidate, box: Box) -> None:
        if leader.is_far_outside:
            return
        estimate, first_likeness = self._estimates[leader], leader.evidence["first likeness"]
        self._scale.learn(estimate, search.pace, leader.covered)
        rate = ramp(first_likeness, _UNLIKE, _ALIKE) / _PROVING + 1 / _RELAXING
        share = faded(search.elapsed + search.belief.unseen_for, 1 / rate)
        self._proven_side *= (box.side / self._proven_side) ** share

    def rescale(self, across: float, down: float) -> None:
        self._proven_side *= math.sqrt(across * down)

    def _steadied(self, box: Box, first_likeness: float, interval: float) -> Box:
        doubt = ramp(first_likeness, _ALIKE, _UNLIKE)
        zoom = (self._proven_side / box.side) ** faded(doubt * interval, _RELAXING)
        return Box.around(box.centre, (box.w * zoom, box.h * zoom))


def _rolled(roll: float, turn: float, first_likeness: float, search: Search) -> float:
    """`turn` was measured in the picture, which is not turned by a slight roll."""
    angle, doubt = search.picture.angle, ramp(first_likeness, _BORNE_OUT, 0)
    slight = (roll - angle) * (1 - faded(search.elapsed, _FADING))
    angle *= 1 - faded(doubt * search.elapsed, _FADING)
    return math.remainder(angle + slight + turn, math.tau)
