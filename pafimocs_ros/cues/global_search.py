"""Look for a lost target over the whole frame, a bounded part of it at a time."""

import math
from collections.abc import Iterator
from itertools import chain, cycle, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.cues.translation import TranslationEstimator
from pafimocs_ros.imaging.features import CELL, cell_features
from pafimocs_ros.imaging.picture import Picture

_TILE = 96  # cells along a side, at most
# One sweep at the target's last size, which is the likeliest, and one through other sizes.
_ZOOMS = ((1.0,), (1.33, 0.75, 1.75, 0.57))


class GlobalSearch:
    """Sweeps the whole frame, again and again, for a target of about this size."""

    def __init__(
        self, locator: TranslationEstimator, size: tuple[float, float], image_size: tuple[int, int]
    ) -> None:
        self._locator = locator
        sweeps = (
            (self._cover(zoom * np.array(size), np.array(image_size)) for zoom in cycle(zooms))
            for zooms in _ZOOMS
        )
        self._sweeps = [chain.from_iterable(sweep) for sweep in sweeps]

    def best_place(self, picture: Picture) -> Box:
        """Search the next tile of each sweep."""
        return max(_best_in(self._locator, picture, *next(sweep)) for sweep in self._sweeps)[1]

    def _cover(self, size: Array, image_size: Array) -> Iterator[tuple[Box, int, int]]:
        """Overlapping tiles, in which the target's centre can lie anywhere in the image."""
        kernel = self._locator.filter.kernel
        cell, overlap = size / self._locator.extent, np.array([kernel.shape[2], len(kernel)])
        span = image_size / cell
        counts = np.ceil(span / (_TILE - overlap))
        cells = np.ceil(span / counts) + overlap
        columns, rows = cells.astype(int).tolist()
        for place in product(*(range(int(count)) for count in counts)):
            centre = (np.array(place) + 0.5) * image_size / counts
            yield Box.around(centre, cells * cell), columns, rows


def _best_in(
    locator: TranslationEstimator, picture: Picture, tile: Box, columns: int, rows: int
) -> tuple[float, Box]:
    kernel = locator.filter.kernel
    features = cell_features(picture.window(tile, rows * CELL, columns * CELL), locator.coloured)
    response = _correlate(features, kernel)
    row, column = divmod(int(response.argmax()), response.shape[1])
    cell = np.divide(tile.size, (columns, rows))
    middle = np.array([column + kernel.shape[2] / 2, row + len(kernel) / 2])
    return float(response[row, column]), Box.around(tile[:2] + middle * cell, locator.extent * cell)


def _correlate(features: Array, kernel: Array) -> Array:
    """Slide a (rows, channels, columns) kernel over all the places where it fits."""
    _, channels, columns = features.shape
    depth, width = math.prod(kernel.shape[:2]), kernel.shape[2]
    bands = sliding_window_view(features.reshape(-1, columns), (depth, columns))[::channels, 0]
    by_column = np.ascontiguousarray(kernel.reshape(depth, width).T) @ bands
    return np.asarray(sum(by_column[:, k, k : k + columns - width + 1] for k in range(width)))
