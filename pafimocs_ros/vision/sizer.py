"""How large the target has become: its edges are compared at several sizes."""

from dataclasses import dataclass

import numpy as np

from pafimocs_ros.arrays import Array
from pafimocs_ros.boxes import Box
from pafimocs_ros.vision.close_up import CloseUp
from pafimocs_ros.vision.features import edge_features
from pafimocs_ros.vision.locator import vertex

SIDE = 32  # px
_STEP = 0.03
_COUNT = 3
_RATE = 0.025  # for each 1/30 s
_ANCHOR = 0.3  # the first frame's lasting share of the model
_CONTEXT = 1.25
_GAIN = 0.4
_FLAT = 0


@dataclass(frozen=True)
class Sizing:
    """The best box, its edges, and their correlation with the model's and the last learned."""

    box: Box
    edges: Array
    likeness: float
    continuity: float
    first_likeness: float


class Sizer:
    def __init__(self, close_up: CloseUp, box: Box) -> None:
        self._steps = _STEP * np.arange(-_COUNT, _COUNT + 1)
        self._first = self._describe(close_up, box)[_COUNT]
        self._recent = self._first.copy()
        self._last = self._first

    def measure(self, close_up: CloseUp, box: Box) -> Sizing:
        edges = self._describe(close_up, box)
        model = _unit(self._recent + _ANCHOR * (self._first - self._recent))
        likeness = edges @ model
        best = int((likeness - 1e-3 * np.abs(self._steps)).argmax())  # a tie keeps the size
        step = self._steps[best]
        if 0 < best < len(edges) - 1:
            step += _STEP * vertex(*likeness[best - 1 : best + 2].tolist())
        sized = Box.around(box.centre, np.exp(step * _GAIN) * np.array(box.size))
        return Sizing(sized, edges[best], float(likeness[best]), float(edges[best] @ self._last), float(edges[best] @ self._first))

    def learn(self, sizing: Sizing, pace: float) -> None:
        self._last = sizing.edges
        self._recent += np.float32(1 - (1 - _RATE) ** pace) * (sizing.edges - self._recent)

    def _describe(self, close_up: CloseUp, box: Box) -> Array:
        sizes = _CONTEXT * np.exp(self._steps)[:, None] * box.size
        patches = close_up.patches(np.hstack([box.centre - sizes / 2, sizes]), SIDE, SIDE)
        # As one tall image; the seams are alike at every size.
        edges = edge_features(patches.reshape(-1, SIDE), _FLAT).reshape(len(sizes), -1)
        return _unit(edges - edges.mean(axis=1, keepdims=True))


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-6))
