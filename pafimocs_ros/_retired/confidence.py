"""The chance that a box holds the target, from how well each cue matches there.

The weights are rounded logistic regressions of true boxes against false ones (docs/accuracy.md).
"""

import math
from typing import NamedTuple

_UNBROKEN = 0.29  # continuity above this adds nothing
_MEMORY = 1.0  # s, of what is usual


class Evidence(NamedTuple):
    response: float  # of the correlation filter
    colour: float | None  # how target-like the box's colours are, if there are any
    likeness: float  # of the edges, to the best of the remembered views
    continuity: float | None  # of the surroundings with the last frame's; None while lost


class _Usual:
    """The running mean of a score."""

    def __init__(self, first_guess: float) -> None:
        self._mean = first_guess
        self._seen = 0

    def ratio(self, score: float) -> float:
        """Far above the usual is no surer than a little above; the offset tames tiny scores."""
        return min((max(score, 0) + 0.05) / (self._mean + 0.05), 1.2)

    def learn(self, score: float, interval: float) -> None:
        self._seen += 1
        rate = max(1 - math.exp(-interval / _MEMORY), 1 / self._seen)
        self._mean += rate * (max(score, 0) - self._mean)


class ConfidenceModel:
    """Weighs evidence against what has been usual for this target."""

    def __init__(self) -> None:
        self._response, self._colour, self._likeness = _Usual(0.2), _Usual(0.5), _Usual(0.6)

    def confidence(self, evidence: Evidence) -> float:
        response, likeness = self._response.ratio(evidence.response), evidence.likeness
        if evidence.continuity is None:
            log_odds = -10.6 + 7.5 * response + 10.5 * likeness
        else:
            # From one frame to the next, a sudden fall in likeness says more than its level.
            log_odds = -9.0 + 4.6 * response + 11 * self._likeness.ratio(likeness)
            log_odds -= 40 * max(_UNBROKEN - evidence.continuity, 0)
        if evidence.colour is not None:
            log_odds += -5.7 + 7.5 * self._colour.ratio(evidence.colour)
        return 1 / (1 + math.exp(-log_odds))

    def learn(self, evidence: Evidence, interval: float) -> None:
        self._response.learn(evidence.response, interval)
        self._likeness.learn(evidence.likeness, interval)
        if evidence.colour is not None:
            self._colour.learn(evidence.colour, interval)
