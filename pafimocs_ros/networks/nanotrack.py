"""The NanoTrack network (Honglin Chu), v3 or v2, asked where the target is near a given box."""

from dataclasses import dataclass
from functools import cache, partial

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks._onnx_shapes import with_grid_sides
from pafimocs_ros.networks.model_files import NANOTRACK, NANOTRACK_V3
from pafimocs_ros.networks.runtime import Network

# These are fixed by the network's training, or published with it.
_EXEMPLAR = 127  # px
_CELLS = 16  # along each side of the search area
_STRIDE = 16  # px
_CENTRE_BIAS = 0.455
_SHAPE_PENALTY = 0.138

# Where the target is known to be near, this draws as good a box in half the time. 8 does not.
_NEAR_CELLS = 10


@dataclass(frozen=True)
class ScoreMap:
    """For each cell of the search area: the box that it sees, and the chance that it is the target.

    `merits` also hold how likely the box's place and shape are, given the expected ones.
    """

    boxes: Array  # (cells, 4)
    scores: Array  # (cells,)
    merits: Array  # (cells,)

    def best(self) -> tuple[Box, float]:
        return self._cell(self.merits)

    def best_at(self, box: Box) -> tuple[Box, float]:
        """What the network makes of the object in `box`."""
        return self._cell(self.scores * np.sqrt(overlap(self.boxes, box)))

    def _cell(self, ranks: Array) -> tuple[Box, float]:
        cell = int(ranks.argmax())
        return Box(*self.boxes[cell].tolist()), float(self.scores[cell])


class NanoTrack:
    def __init__(self, model_dir: str) -> None:
        only_v2 = NANOTRACK.is_in(model_dir) and not NANOTRACK_V3.is_in(model_dir)
        files = NANOTRACK if only_v2 else NANOTRACK_V3
        # A pair for each size, since OpenCV lays a network out anew whenever the size changes.
        self._networks = {
            cells: files.open(model_dir, partial(_with_cells, cells))
            for cells in (_CELLS, _NEAR_CELLS)
        }

    def exemplar(self, picture: Picture, box: Box) -> Array:
        return _embed(self._networks[_CELLS][0], picture, box, _EXEMPLAR)[0]

    def locate(self, exemplar: Array, picture: Picture, expected: Box) -> tuple[Box, float]:
        """Return the best box and the network's score of it, 0 to 1."""
        return self.search(exemplar, picture, expected).best()

    def search(
        self, exemplar: Array, picture: Picture, expected: Box, near: bool = False
    ) -> ScoreMap:
        cells = _NEAR_CELLS if near else _CELLS
        (backbone, head), side = self._networks[cells], cells * _STRIDE - 1
        embedding, window = _embed(backbone, picture, expected, side)
        classes, sides = head.run(["output1", "output2"], input1=exemplar, input2=embedding)
        places, nearness = _grid(classes.shape[-1], side)
        scores = (0.5 + np.tanh((classes[0, 1] - classes[0, 0]) / 2) / 2).ravel().astype(float)
        zoom = np.divide(window.size, side)
        reach = np.minimum(sides[0].reshape(4, -1).T, _CELLS * _STRIDE)
        before, after = reach[:, :2], reach[:, 2:]
        sizes = np.maximum((before + after) * zoom, 1)
        boxes = np.hstack([window[:2] + (places - before) * zoom, sizes])

        w, h = sizes.T
        growth = _context(w, h) / _context(*expected.size)
        stretch = w / h * expected.h / expected.w
        change = np.maximum(growth, 1 / growth) * np.maximum(stretch, 1 / stretch)
        merits = scores * np.exp(_SHAPE_PENALTY * (1 - change))
        return ScoreMap(boxes, scores, merits + _CENTRE_BIAS * (nearness - merits))


def _embed(backbone: Network, picture: Picture, box: Box, side: int) -> tuple[Array, Box]:
    length = float(_context(*box.size)) * side / _EXEMPLAR
    pixels, window = picture.window_near(Box.around(box.centre, (length, length)), side)
    planes = (pixels,) * 3 if pixels.ndim == 2 else cv2.split(pixels)[::-1]  # RGB
    return backbone.run(["output"], input=np.array(planes)[None])[0], window


def _with_cells(cells: int, model: bytes) -> bytes:
    """The head is laid out for 16 by 16 cells, and in v3 also for one less."""
    return with_grid_sides(model, {_CELLS: cells, _CELLS - 1: cells - 1})


@cache
def _grid(cells: int, side: int) -> tuple[Array, Array]:
    """The x, y of each cell in the search area, and a Hann window about its middle."""
    steps = np.arange(cells) - cells // 2
    places = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * _STRIDE + side / 2
    hann = np.cos(np.pi * steps / (_CELLS - 2)) ** 2
    return places, np.outer(hann, hann).ravel()


def _context(w: Array | float, h: Array | float) -> Array:
    """The side of the square that the network takes as the target with its context."""
    margin = (w + h) / 2
    return np.asarray(np.sqrt((w + margin) * (h + margin)))
