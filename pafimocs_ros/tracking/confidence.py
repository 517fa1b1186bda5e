"""The chance that a box holds the target, from how well each cue matches there."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pafimocs_ros.arrays import Array

# A logistic regression of true boxes against the best matches in other video (docs/accuracy.md).
_BIAS = -10.6
_RESPONSE_WEIGHT = 7.5
_LIKENESS_WEIGHT = 10.5
_COLOUR_BIAS = -5.7
_COLOUR_WEIGHT = 7.5
_CONTINUITY_WEIGHT = 40.0
_CUT = 0.22  # continuity that speaks neither for nor against a cut
_CONTINUOUS = 0.29  # more than this adds nothing

_MEMORY = 1.0  # s, of what is usual
_VIEWS = 24
_NEW_VIEW = 0.65  # likeness below which a view is worth keeping


class Evidence(NamedTuple):
    response: float  # of the correlation filter
    colour: float | None  # how target-like the box's colours are, if there are any
    edges: Array  # (sizes, n) unit vectors
    continuity: float | None  # of the surroundings with the last frame's; None while lost


class _Usual:
    """The running mean of a score."""

    def __init__(self) -> None:
        self._mean = 0.0
        self._seen = 0

    def ratio(self, score: float, first_guess: float) -> float:
        """Far above the usual is no surer than a little above; the offset tames tiny scores."""
        usual = self._mean if self._seen else first_guess
        return min((max(score, 0) + 0.05) / (usual + 0.05), 1.2)

    def learn(self, score: float, interval: float) -> None:
        self._seen += 1
        rate = max(1 - math.exp(-interval / _MEMORY), 1 / self._seen)
        self._mean += rate * (max(score, 0) - self._mean)


class Judge:
    """Weighs evidence against what has been usual for this target, and its remembered views."""

    def __init__(self, first_view: Array) -> None:
        self._first = self._last = first_view
        self._views: deque[Array] = deque(maxlen=_VIEWS)
        self._response, self._colour = _Usual(), _Usual()

    def confidence(self, evidence: Evidence) -> float:
        likeness = (np.array([self._first, self._last, *self._views]) @ evidence.edges.T).max()
        log_odds = _BIAS + _LIKENESS_WEIGHT * float(likeness)
        log_odds += _RESPONSE_WEIGHT * self._response.ratio(evidence.response, first_guess=0.2)
        if evidence.colour is not None:
            ratio = self._colour.ratio(evidence.colour, first_guess=0.5)
            log_odds += _COLOUR_BIAS + _COLOUR_WEIGHT * ratio
        if evidence.continuity is not None:
            # Targets seldom vanish from an unbroken scene; more often they have turned.
            log_odds += _CONTINUITY_WEIGHT * (min(evidence.continuity, _CONTINUOUS) - _CUT)
        return 1 / (1 + math.exp(-log_odds))

    def learn(self, evidence: Evidence, view: Array, interval: float) -> None:
        self._response.learn(evidence.response, interval)
        if evidence.colour is not None:
            self._colour.learn(evidence.colour, interval)
        self._last = view.copy()
        if (np.array([self._first, *self._views]) @ view).max() < _NEW_VIEW:
            self._views.append(self._last)
