"""The chance that a box holds the target, from how well each cue matches there."""

import math
from typing import NamedTuple

import numpy as np

_MEMORY = 1.0  # s
_W = None


class Evidence(NamedTuple):
    response: float  # of the correlation filter
    likeness: float  # of the edges, to their running mean
    continuity: float  # of the edges, to those of the last frame that was learned
    first: float
    fit: float  # share of the patch's variance that the lit template explains
    colour: float


class Judge:
    """Weighs evidence, partly against what has been usual for this target."""

    def __init__(self) -> None:
        self._usual = np.array([0.6, 0.8, 0.8, 0.8, 0.8, 0.0])
        self._seen = 0

    def terms(self, evidence):
        values = np.array(evidence)
        usual = self._usual if self._seen else np.r_[self._usual[:5], values[5]]
        return np.r_[values[:5], (values + 0.05) / (usual + 0.05), 1]

    def confidence(self, evidence: Evidence) -> float:
        if _W is None:
            return 1.0
        return 0.5 + math.tanh(float(self.terms(evidence) @ _W) / 2) / 2

    def learn(self, evidence: Evidence, interval: float) -> None:
        self._seen += 1
        rate = max(1 - math.exp(-interval / _MEMORY), 1 / self._seen)
        self._usual += rate * (evidence - self._usual)
