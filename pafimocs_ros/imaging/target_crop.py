"""The target's surroundings in grey, resampled once so that many patches are cheap to read."""

from functools import cache

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, _read_grid, to_grey
from pafimocs_ros.imaging.sampling import smooth_patches

_MARGIN = 1.4  # the close-up's side, in target sizes
_DETAIL = 1.75  # its resolution over a patch's; with less, larger sizes look sharper and win


class TargetCrop:
    """`side` is that of the patches that will be read."""

    def __init__(self, picture: Picture, box: Box, side: int) -> None:
        pixels = round(side * _MARGIN * _DETAIL)
        window = Box.around(box.centre, (box.w * _MARGIN, box.h * _MARGIN))
        levels, window = picture.window_near(window, pixels)
        self._grey, self._corner = to_grey(levels), window[:2]
        self._zoom = pixels / window.w, pixels / window.h

    def patches(self, boxes: Array, rows: int, columns: int) -> Array:
        """Read (n, 4) boxes, given in the picture's pixels: (n, rows, columns)."""
        inside = (boxes - (*self._corner, 0, 0)) * (*self._zoom, *self._zoom)
        return smooth_patches(self._grey, inside, rows, columns)

    def warped(self, box: Box, warps: Array, side: int) -> Array:
        """Read a box under each of (n, 2, 2) linear maps about its centre: (n * side, side)."""
        x, y, w, h = self._inside(box)
        # The maps act on the picture's pixels, which need not be square in the crop.
        axes = warps * ((w, w / box.w * box.h), (h / box.h * box.w, h))
        points = axes.transpose(1, 0, 2).astype(np.float32) @ _unit_grid(side)
        across, down = points.reshape(2, -1, side)
        across += x + (w - 1) / 2
        down += y + (h - 1) / 2
        return cv2.remap(self._grey, across, down, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)

    def patch(self, box: Box, rows: int, columns: int) -> Array:
        """Read one box; faster than `patches`."""
        x, y, w, h = self._inside(box)
        across, down = w / columns, h / rows
        first = x + across / 2, y + down / 2
        return _read_grid(self._grey, first, (across, down), 0.0, rows, columns)

    def _inside(self, box: Box) -> tuple[float, float, float, float]:
        (x, y, w, h), (left, top), (across, down) = box, self._corner, self._zoom
        return (x - left) * across, (y - top) * down, w * across, h * down


@cache
def _unit_grid(side: int) -> Array:
    """(2, side * side): x and y of the samples in a box of size 1 about the origin."""
    steps = (np.arange(side, dtype=np.float32) + 0.5) / side - 0.5
    return np.array(np.meshgrid(steps, steps)).reshape(2, -1)
