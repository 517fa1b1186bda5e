"""How the target has grown and turned: its edges are compared under several warps."""

import math
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.features import CELL, edge_features, sharpened, taper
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
_TURN = 0.14  # rad either way
_TURN_GAIN = 0.5  # share of a measured turn that is believed, for each 1/30 s
_FLAT = 0.02  # bend of the likeness over the turns, below which they cannot be told apart
# Likeness over which a measurement comes to be believed. A head that merely turns away looks a
# little more like itself under some size or angle, and would wander off with it.
_UNLIKE, _ALIKE = 0.25, 0.45
_SLACK = 0.3  # share of _TURN that is left to the correlation filter


@dataclass(frozen=True)
class ScaleEstimate:
    box: Box
    edges: Array  # (warps, n) unit vectors
    view: Array  # those of the best size
    turn: float = 0.0  # rad, clockwise


class ScaleEstimator:
    """The less a target looks like its model, the better a smaller box seems to fit.

    `shrinking` is added to the measured logarithm of the size, for each unit of likeness lost.
    """

    def __init__(self, close_up: TargetCrop, box: Box, shrinking: float = 0.0) -> None:
        self._shrinking = shrinking
        self._taper = taper(_CELLS, _TAPER)
        self.first_view: Array = self.view(close_up, box)
        self._recent = self.first_view.copy()

    def view(self, close_up: TargetCrop, box: Box) -> Array:
        return np.asarray(self._describe(close_up, box, _warps(0, False)[1])[0])

    def measure(
        self,
        close_up: TargetCrop,
        box: Box,
        pace: float,
        count: int = _COUNT,
        turning: bool = False,
    ) -> ScaleEstimate:
        """Try `count` sizes either way. `pace` is the time since the last frame, in 1/30 s."""
        steps, warps = _warps(count, turning)
        edges = self._describe(close_up, box, warps)
        likeness = edges[: len(steps)] @ (self._recent + _ANCHOR * (self.first_view - self._recent))
        best = int((likeness - 1e-3 * np.abs(steps)).argmax())  # a tie keeps the size
        step = float(steps[best])
        if 0 < best < len(steps) - 1:
            step += float(steps[1] - steps[0]) * vertex(*likeness[best - 1 : best + 2].tolist())
        if count:
            step += self._shrinking * (1 - float(likeness[best]))
        belief = _belief(float(likeness[best]))
        growth = math.exp(belief * step * (1 - (1 - _GAIN) ** pace))
        # Against the first view alone: a learned one would take on each error, and drift.
        turn = _turn(*(edges[[-2, count, -1]] @ self.first_view).tolist()) if turning else 0.0
        turn *= 1 - (1 - _TURN_GAIN) ** pace
        size = box.w * growth, box.h * growth
        return ScaleEstimate(Box.around(box.centre, size), edges, edges[best], turn)

    def learn(self, sizing: ScaleEstimate, pace: float, covered: Array | None = None) -> None:
        """`covered` is a map over the box of the shares that are not to be learned."""
        change = (sizing.view - self._recent).reshape(_CELLS, -1, _CELLS)
        if covered is not None:
            change *= 1 - cv2.resize(covered, (_CELLS, _CELLS))[:, None]
        self._recent += np.float32(1 - (1 - _RATE) ** pace) * change.ravel()

    def _describe(self, close_up: TargetCrop, box: Box, warps: Array) -> Array:
        # As one tall image; the seams are alike under every warp.
        cells = edge_features(sharpened(close_up.warped(box, warps, SIDE)))
        cells = cells.reshape(len(warps), _CELLS, -1, _CELLS)
        cells -= np.einsum("srkc->sk", cells)[:, None, :, None] / _CELLS**2
        edges = (cells * self._taper).reshape(len(warps), -1)
        return np.asarray(edges / (np.sqrt(np.einsum("sn,sn->s", edges, edges))[:, None] + 1e-6))


def _turn(before: float, middle: float, after: float) -> float:
    """The angle at which three samples of the likeness peak, as far as they bear it out."""
    bend = max(2 * middle - before - after, 0) + _FLAT
    peak = min(max((after - before) / (2 * bend), -1), 1)
    turn = _TURN * math.copysign(max(abs(peak) - _SLACK, 0), peak)
    return _belief(max(before, after)) * turn


def _belief(likeness: float) -> float:
    return min(max((likeness - _UNLIKE) / (_ALIKE - _UNLIKE), 0), 1)


@cache
def _warps(count: int, turning: bool) -> tuple[Array, Array]:
    """The logarithms of the sizes, and (n, 2, 2) maps: the sizes, and two turns."""
    steps = np.linspace(-1, 1, 2 * count + 1) * _STEP * _COUNT if count else np.zeros(1)
    warps = [math.exp(step) * np.eye(2) for step in steps]
    for angle in (-_TURN, _TURN) if turning else ():
        cos, sin = math.cos(angle), math.sin(angle)
        warps.append(np.array([[cos, -sin], [sin, cos]]))
    return steps, _CONTEXT * np.array(warps)
