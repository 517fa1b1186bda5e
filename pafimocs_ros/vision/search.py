"""Look for a lost target over the whole frame, a bounded part of it at a time."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pafimocs_ros.arrays import Array
from pafimocs_ros.boxes import Box
from pafimocs_ros.vision.features import CELL, cell_features
from pafimocs_ros.vision.locator import Locator
from pafimocs_ros.vision.picture import Picture

_TILE = 96  # cells along a side, at most
_BUDGET = 1.5 * _TILE**2  # cells in each frame, after which no further tile is begun
_ZOOMS = (1.0, 0.75, 1.0, 1.33)  # of the target's last size, which is the likeliest


class Search:
    """Sweeps the frame with the correlation filter as it was when the target was lost."""

    def __init__(self, locator: Locator, size: tuple[float, float], image_size: tuple[int, int]):
        self._kernel = locator.filter.kernel()
        self._coloured = locator.coloured
        self._extent = np.array(locator.extent)
        self._tiles = itertools.chain.from_iterable(
            self._cover(zoom * np.array(size), np.array(image_size))
            for zoom in itertools.cycle(_ZOOMS)
        )

    def best_place(self, picture: Picture) -> Box:
        """Search the next tiles."""
        found, spent = [], 0
        while spent < _BUDGET and len(found) < len(_ZOOMS):
            tile, columns, rows = next(self._tiles)
            found.append(self._best_in(picture, tile, columns, rows))
            spent += columns * rows
        return max(found)[1]

    def _cover(self, size: Array, image_size: Array) -> Iterator[tuple[Box, int, int]]:
        """Overlapping tiles, in which the target's centre can lie anywhere in the image."""
        cell, overlap = size / self._extent, np.ceil(self._extent) + 2
        span = image_size / cell
        counts = np.ceil(span / (_TILE - overlap))
        cells = np.ceil(span / counts) + overlap
        columns, rows = cells.astype(int).tolist()
        for place in itertools.product(*(range(int(count)) for count in counts)):
            yield Box.around((np.array(place) + 0.5) * image_size / counts, cells * cell), columns, rows

    def _best_in(self, picture: Picture, tile: Box, columns: int, rows: int) -> tuple[float, Box]:
        features = cell_features(picture.window(tile, rows * CELL, columns * CELL), self._coloured)
        response = _correlate(features, self._kernel)
        row, column = divmod(int(response.argmax()), response.shape[1])
        cell = np.array(tile.size) / (columns, rows)
        middle = np.array([column + self._kernel.shape[2] / 2, row + len(self._kernel) / 2])
        box = Box.around(tile[:2] + middle * cell, self._extent * cell)
        return float(response[row, column]), box


def _correlate(features: Array, kernel: Array) -> Array:
    """Slide a (rows, channels, columns) kernel over all the places where it fits."""
    _, channels, columns = features.shape
    depth, width = math.prod(kernel.shape[:2]), kernel.shape[2]
    bands = sliding_window_view(features.reshape(-1, columns), (depth, columns))[::channels, 0]
    by_column = np.ascontiguousarray(kernel.reshape(depth, width).T) @ bands
    return np.asarray(sum(by_column[:, k, k : k + columns - width + 1] for k in range(width)))
