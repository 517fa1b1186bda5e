"""The NanoTrack v2 network (Honglin Chu), asked where the target is near a given box.

OpenCV's own TrackerNano keeps its position to itself, so the two networks are run directly.
"""

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_bytes
from pafimocs_ros.networks.model_files import NANOTRACK

# These are fixed by the network's training, or published with it.
_EXEMPLAR = 127  # px
_SEARCH = 255  # px
_GRID = (np.arange(16) - 8) * 16 + 127.0  # px
_CENTRE_BIAS = 0.455
_SHAPE_PENALTY = 0.055

_NEARNESS = np.outer(np.hanning(17)[:16], np.hanning(17)[:16])


class NanoTrack:
    def __init__(self, model_dir: str) -> None:
        self._backbone, self._head = NANOTRACK.load(
            model_dir, lambda *paths: [cv2.dnn.readNetFromONNX(path) for path in paths]
        )

    def exemplar(self, picture: Picture, box: Box) -> Array:
        return self._embed(picture, box, _EXEMPLAR)[0]

    def locate(self, exemplar: Array, picture: Picture, expected: Box) -> tuple[Box, float]:
        """Return the best box and the network's score of it, 0 to 1."""
        embedding, window = self._embed(picture, expected, _SEARCH)
        self._head.setInput(exemplar, "input1")
        self._head.setInput(embedding, "input2")
        classes, sides = self._head.forward(["output1", "output2"])
        scores = 0.5 + np.tanh((classes[0, 1] - classes[0, 0]) / 2) / 2
        left, top, right, bottom = sides[0] * (window.w / _SEARCH)
        w, h = np.maximum(left + right, 1), np.maximum(top + bottom, 1)
        growth = _context(w, h) / _context(*expected.size)
        stretch = w / h * expected.h / expected.w
        change = np.maximum(growth, 1 / growth) * np.maximum(stretch, 1 / stretch)
        merit = scores * np.exp(_SHAPE_PENALTY * (1 - change))
        merit += _CENTRE_BIAS * (_NEARNESS - merit)
        best = row, column = divmod(int(merit.argmax()), len(_GRID))
        x = window.x + (_GRID[column] + 0.5) * window.w / _SEARCH - left[best]
        y = window.y + (_GRID[row] + 0.5) * window.h / _SEARCH - top[best]
        return Box(float(x), float(y), float(w[best]), float(h[best])), float(scores[best])

    def _embed(self, picture: Picture, box: Box, side: int) -> tuple[Array, Box]:
        length = float(_context(*box.size)) * side / _EXEMPLAR
        pixels, window = picture.window_near(Box.around(box.centre, (length, length)), side)
        self._backbone.setInput(cv2.dnn.blobFromImage(to_bytes(pixels), swapRB=True))
        return self._backbone.forward().copy(), window


def _context(w: Array | float, h: Array | float) -> Array:
    """The side of the square that the network takes as the target with its context."""
    margin = (w + h) / 2
    return np.asarray(np.sqrt((w + margin) * (h + margin)))
