"""The chance that a box holds the target, from how well each cue matches there."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pafimocs_ros.arrays import Array

# A logistic regression of true boxes against the best matches in other video (docs/accuracy.md).
_RESPONSE_WEIGHT = 9.0
_LIKENESS_WEIGHT = 13.5
_COLOUR_WEIGHT = 5.0
_BIAS = -18.0

_MEMORY = 1.0  # s, of what is usual
_VIEWS = 24
_NEW_VIEW = 0.7  # likeness below which a view is worth keeping


class Evidence(NamedTuple):
    response: float  # of the correlation filter
    colour: float  # how target-like the box's colours are; 0 for a grey target
    edges: Array  # unit vectors, at several sizes about the box


class Judge:
    """Weighs evidence against what has been usual for this target, and its remembered views."""

    def __init__(self, first_view: Array) -> None:
        self._first = self._last = first_view
        self._views: deque[Array] = deque(maxlen=_VIEWS)
        self._usual: Array | None = None
        self._seen = 0

    def confidence(self, evidence: Evidence) -> float:
        scores = np.array([evidence.response, evidence.colour])
        usual = scores if self._usual is None else self._usual
        # Far above the usual is no surer than a little above; the offset tames tiny scores.
        response, colour = np.minimum((np.maximum(scores, 0) + 0.05) / (usual + 0.05), 1.2)
        likeness = (np.array([self._first, self._last, *self._views]) @ evidence.edges.T).max()
        log_odds = (
            _RESPONSE_WEIGHT * response + _LIKENESS_WEIGHT * likeness + _COLOUR_WEIGHT * colour
        )
        return 0.5 + math.tanh((log_odds + _BIAS) / 2) / 2

    def learn(self, evidence: Evidence, view: Array, interval: float) -> None:
        self._seen += 1
        scores = np.maximum([evidence.response, evidence.colour], 0)
        usual = scores if self._usual is None else self._usual
        rate = max(1 - math.exp(-interval / _MEMORY), 1 / self._seen)
        self._usual = usual + rate * (scores - usual)
        self._last = view.copy()
        if (np.array([self._first, *self._views]) @ view).max() < _NEW_VIEW:
            self._views.append(self._last)
