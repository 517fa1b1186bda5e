"""How large the target has become: its edges are compared at several sizes."""

from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.features import CELL, edge_features, taper
from pafimocs_ros.imaging.peaks import vertex
from pafimocs_ros.imaging.target_crop import TargetCrop

SIDE = 32  # px
_CELLS = SIDE // CELL
_STEP = 0.03  # between the logarithms of the sizes
_COUNT = 3  # of steps either way
_CONTEXT = 1.15  # a patch's side, in target sizes: the outline says most about the size
_TAPER = 0.2  # else the size follows the background at the rim
_GAIN = 0.4  # share of a measured change that is believed, for each 1/30 s
_RATE = 0.025  # of learning, for each 1/30 s
_ANCHOR = 0.4  # the first frame's lasting share of the model


@dataclass(frozen=True)
class ScaleEstimate:
    box: Box
    edges: Array  # (sizes, n) unit vectors
    view: Array  # those of the best size


class ScaleEstimator:
    def __init__(self, close_up: TargetCrop, box: Box) -> None:
        self._steps = _STEP * np.arange(-_COUNT, _COUNT + 1)
        self._taper = taper(_CELLS, _TAPER)
        self.first_view: Array = self._describe(close_up, box)[_COUNT]
        self._recent = self.first_view.copy()

    def measure(self, close_up: TargetCrop, box: Box, pace: float) -> ScaleEstimate:
        edges = self._describe(close_up, box)
        likeness = edges @ (self._recent + _ANCHOR * (self.first_view - self._recent))
        best = int((likeness - 1e-3 * np.abs(self._steps)).argmax())  # a tie keeps the size
        step = self._steps[best]
        if 0 < best < len(edges) - 1:
            step += _STEP * vertex(*likeness[best - 1 : best + 2].tolist())
        growth = np.exp(step * (1 - (1 - _GAIN) ** pace))
        return ScaleEstimate(
            Box.around(box.centre, growth * np.array(box.size)), edges, edges[best]
        )

    def learn(self, sizing: ScaleEstimate, pace: float) -> None:
        self._recent += np.float32(1 - (1 - _RATE) ** pace) * (sizing.view - self._recent)

    def _describe(self, close_up: TargetCrop, box: Box) -> Array:
        sizes = _CONTEXT * np.exp(self._steps)[:, None] * box.size
        patches = close_up.patches(np.hstack([box.centre - sizes / 2, sizes]), SIDE, SIDE)
        # As one tall image; the seams are alike at every size.
        cells = edge_features(patches.reshape(-1, SIDE)).reshape(len(sizes), _CELLS, -1, _CELLS)
        cells -= np.einsum("srkc->sk", cells)[:, None, :, None] / _CELLS**2
        edges = (cells * self._taper).reshape(len(sizes), -1)
        return np.asarray(edges / (np.linalg.norm(edges, axis=1, keepdims=True) + 1e-6))
