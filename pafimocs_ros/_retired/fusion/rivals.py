"""Choose among a frame's hypotheses, and remember those that were passed over."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pafimocs_ros._retired.fusion.hypothesis import Hypothesis
from pafimocs_ros._retired.fusion.scoring import log_odds
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL

# How far a target may stray from its expected place in 1/30 s, squared and in target sizes: the
# least, and a multiple of what it has done of late. A leap is then unlikely only for a steady one.
_LEAST_STRAY, _MOST_STRAY, _FIRST_STRAY = 0.12**2, 0.5**2, 0.1**2
_LEEWAY = 3.0
_HABIT = 1.0  # s
_FAR = 50.0  # squared steps, beyond which all places are alike
_MEMORY = 0.3  # s, over which a rival's evidence adds up
_SPAN = 2.0  # independent frames that the average over that time counts as
_UNSEEN = 0.3  # s after which a rival is forgotten
_SAME_RIVAL = 0.3  # overlap from frame to frame
_MOST_RIVALS = 4
_ALIVE = 0.05  # chance from which the runner-up is followed into the next frame
_HANDICAP = 2.0  # cost of a step that equals one of the log-odds by which it was behind
_LOOKS = ("first likeness", "colour", "network", "network overlap", "network first", "face")


@dataclass
class _Rival:
    box: Box
    lead: float = 0.0  # in log-odds over the leader's looks, averaged over the last frames
    age: float = 0.0  # s for which it has been seen beside a sure target
    unseen: float = 0.0  # s


class Rivals:
    """A rival that keeps looking better takes over. One long seen beside the target is a neighbour.

    Call `weigh` and then `remember` in each frame.
    runner_up: if the last choice was close, the other object that had moved least.
    """

    def __init__(self) -> None:
        self.runner_up: Hypothesis | None = None
        self._stray = _FIRST_STRAY
        self._rivals: list[_Rival] = []
        self._matched: dict[Hypothesis, _Rival] = {}

    def weigh(
        self,
        hypotheses: list[Hypothesis],
        expected: Box,
        interval: float,
        weights: Mapping[str, float],
    ) -> Hypothesis:
        """Give each hypothesis its chance, and return the leader."""
        self._matched = self._match(hypotheses, expected)
        unit = expected.w * expected.h * max(interval / USUAL_INTERVAL, 1)
        usual_step = (_LEAST_STRAY + _LEEWAY * self._stray) * unit
        rivals = [self._matched.get(each) or _Rival(each.box) for each in hypotheses]
        for each, rival in zip(hypotheses, rivals, strict=True):
            step = _step_cost(expected, each.box, usual_step)
            if other := self.runner_up:
                handicap = _HANDICAP * math.log(1 / other.chance - 1)
                step = min(step, _step_cost(other.box, each.box, usual_step) + handicap)
            each.evidence |= {
                "step": step,
                "resize": abs(math.log(each.box.w * each.box.h / (expected.w * expected.h))) / 2,
                "neighbour": 1 - math.exp(-rival.age / _MEMORY),
            }
        if len(hypotheses) > 1:
            scores = np.array([log_odds(each.evidence, weights) for each in hypotheses])
            scores += [_SPAN * rival.lead for rival in rivals]
            odds = np.exp(scores - scores.max())
            for each, chance in zip(hypotheses, (odds / odds.sum()).tolist(), strict=True):
                each.chance = chance
        leader = max(hypotheses, key=lambda each: each.chance)
        others = (each for each in hypotheses if overlap_of(each.box, leader.box) < _SAME_RIVAL)
        alive = (each for each in others if each.chance > _ALIVE)
        self.runner_up = min(alive, key=lambda each: each.evidence["step"], default=None)
        stray = min(math.dist(leader.box.centre, expected.centre) ** 2 / unit, _MOST_STRAY)
        self._stray += (1 - math.exp(-interval / _HABIT)) * (stray - self._stray)
        return leader

    def remember(
        self,
        hypotheses: list[Hypothesis],
        leader: Hypothesis | None,
        interval: float,
        weights: Mapping[str, float],
    ) -> None:
        """`leader` is None unless it is sure to be the target: then rivals are only followed."""
        for known in self._rivals:
            known.unseen += interval
        for each in hypotheses:
            rival = self._matched.get(each)
            if each is leader:
                self._rivals = [other for other in self._rivals if other is not rival]
                continue
            if rival is None and leader:
                self._rivals.append(rival := _Rival(each.box))
            if rival:
                rival.box, rival.unseen = each.box, 0.0
            if rival and leader:
                lead = _looks(each, weights) - _looks(leader, weights)
                rival.lead += (1 - math.exp(-interval / _MEMORY)) * (lead - rival.lead)
                # What the network takes for the target is a contender, and no neighbour.
                rival.age += 0 if each.evidence.get("network first") else interval
        kept = (rival for rival in self._rivals if rival.unseen < _UNSEEN)
        self._rivals = sorted(kept, key=lambda rival: rival.unseen)[:_MOST_RIVALS]

    def _match(self, hypotheses: list[Hypothesis], expected: Box) -> dict[Hypothesis, _Rival]:
        matched = {}
        for each in hypotheses if self._rivals else ():
            rival = max(self._rivals, key=lambda rival: overlap_of(rival.box, each.box))
            if overlap_of(rival.box, each.box) > max(_SAME_RIVAL, overlap_of(expected, each.box)):
                matched[each] = rival
        return matched


def _step_cost(start: Box, end: Box, usual: float) -> float:
    """With heavy tails, since targets do leap. `usual` is a squared length."""
    return math.log1p(min(math.dist(start.centre, end.centre) ** 2 / usual, _FAR))


def _looks(hypothesis: Hypothesis, weights: Mapping[str, float]) -> float:
    """The evidence that a leader cannot make for itself by being learned."""
    return sum(weights.get(name, 0) * hypothesis.evidence.get(name, 0) for name in _LOOKS)
