"""NanoTrack v3 (Honglin Chu) on its own, with the rules and constants that its author published.

It shares no code with the tracker's use of the same network, so tuning that cannot move the peer.
It departs from its author's in one way, which makes it stronger: he cuts the search area at whole
pixels, which shifts the box by about one, and here it is cut exactly.
"""

from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.baselines._images import as_bgr
from pafimocs_ros.networks.model_files import NANOTRACK_V3
from pafimocs_ros.tracking.estimate import Estimate, State

_EXEMPLAR_SIDE, _SEARCH_SIDE = 127, 255  # px
_CELLS, _STRIDE = 15, 16  # of the head's output
_WINDOW_INFLUENCE = 0.455
_SHAPE_PENALTY = 0.138
_SIZE_RATE = 0.348
_LEAST_SIDE = 10  # px

_WINDOW = np.outer(np.hanning(_CELLS), np.hanning(_CELLS))


class NanoTrackV3Baseline:
    """It has no notion of a loss, and says `tracking` on every frame."""

    def __init__(self, model_dir: str | Path = "") -> None:
        self._backbone, self._head = NANOTRACK_V3.open(str(model_dir))
        confine_libraries()

    def start(self, image: Array, box: Iterable[float], stamp: float | None = None) -> Estimate:
        image, box = as_bgr(image), parse_box(box)
        self._centre, self._size = np.array(box.centre), np.array(box.size)
        self._fill = cv2.mean(image)
        self._exemplar = self._embed(image, float(_with_context(*box.size)), _EXEMPLAR_SIDE)
        return Estimate(State.TRACKING, box, confidence=1.0)

    def update(self, image: Array, stamp: float | None = None) -> Estimate:
        image = as_bgr(image)
        zoom = float(_with_context(*self._size)) / _EXEMPLAR_SIDE
        search = self._embed(image, zoom * _SEARCH_SIDE, _SEARCH_SIDE)
        classes, sides = self._head.run(
            ["output1", "output2"], input1=self._exemplar, input2=search
        )
        scores = (1 + np.tanh((classes[0, 1] - classes[0, 0]) / 2)) / 2
        before, after = (
            sides[0, :2] * zoom,
            sides[0, 2:] * zoom,
        )  # from a cell to its box's edges
        sizes = before + after
        merits = scores * self._likeness_of_shape(*sizes)
        ranks = merits + _WINDOW_INFLUENCE * (_WINDOW - merits)
        row, column = divmod(int(ranks.argmax()), _CELLS)

        cell = (np.array([column, row]) - _CELLS // 2) * _STRIDE * zoom
        centre = self._centre + cell + (after - before)[:, row, column] / 2
        rate = _SIZE_RATE * merits[row, column]
        size = self._size + rate * (sizes[:, row, column] - self._size)
        extent = image.shape[1::-1]
        self._centre = np.clip(centre, 0, extent)
        self._size = np.maximum(np.minimum(size, extent), _LEAST_SIDE)
        box = Box.around(self._centre, self._size)
        return Estimate(State.TRACKING, box, confidence=float(scores[row, column]))

    def _likeness_of_shape(self, w: Array, h: Array) -> Array:
        """1 for the size and aspect of the last box, and less for any other."""
        growth = _with_context(w, h) / _with_context(*self._size)
        stretch = w / h * self._size[1] / self._size[0]
        change = np.maximum(growth, 1 / growth) * np.maximum(stretch, 1 / stretch)
        return np.asarray(np.exp(_SHAPE_PENALTY * (1 - change)))

    def _embed(self, image: Array, length: float, side: int) -> Array:
        """The features of a square around the centre, filled beyond the image with its mean."""
        step = length / side
        left, top = self._centre - 0.5 - step * (side - 1) / 2
        to_image = np.array([[step, 0, left], [0, step, top]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        crop = cv2.warpAffine(image, to_image, (side, side), flags=flags, borderValue=self._fill)
        planes = crop.transpose(2, 0, 1)[None]
        return self._backbone.run(["output"], input=np.ascontiguousarray(planes, np.float32))[0]


def _with_context(w: Array | float, h: Array | float) -> Array:
    """The side of a square as large as a box with the margin that the network was trained with."""
    return np.asarray(np.sqrt((3 * w + h) * (w + 3 * h)) / 2)
