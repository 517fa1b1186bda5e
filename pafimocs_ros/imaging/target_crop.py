"""The target's surroundings in grey, resampled once so that many patches are cheap to read."""

from functools import cache

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey
from pafimocs_ros.imaging.sampling import smooth_patches

_MARGIN = 1.4  # the close-up's side, in target sizes
_DETAIL = 1.75  # its resolution over a patch's; with less, larger sizes look sharper and win


class TargetCrop:
    """`side` is that of the patches that will be read."""

    def __init__(self, picture: Picture, box: Box, side: int) -> None:
        pixels = round(side * _MARGIN * _DETAIL)
        window = Box.around(box.centre, (box.w * _MARGIN, box.h * _MARGIN))
        self._grey = to_grey(picture.window(window, pixels, pixels))
        self._origin = np.array([window.x, window.y, 0, 0])
        self._zoom = pixels / np.array(window.size * 2)

    def patches(self, boxes: Array, rows: int, columns: int) -> Array:
        """Read (n, 4) boxes, given in the picture's pixels: (n, rows, columns)."""
        return smooth_patches(self._grey, (boxes - self._origin) * self._zoom, rows, columns)

    def warped(self, box: Box, warps: Array, side: int) -> Array:
        """Read a box under each of (n, 2, 2) linear maps about its centre: (n * side, side)."""
        x, y, w, h = ((box - self._origin) * self._zoom).tolist()
        # The maps act on the picture's pixels, which need not be square in the crop.
        axes = warps * np.outer((w / box.w, h / box.h), box.size)
        points = axes.transpose(1, 0, 2).astype(np.float32) @ _unit_grid(side)
        across, down = points.reshape(2, -1, side)
        across += x + (w - 1) / 2
        down += y + (h - 1) / 2
        return cv2.remap(self._grey, across, down, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)

    def patch(self, box: Box, rows: int, columns: int) -> Array:
        """Read one box; faster than `patches`."""
        x, y, w, h = ((box - self._origin) * self._zoom).tolist()
        return Picture(self._grey).resample(Box(x, y, w, h), rows, columns)


@cache
def _unit_grid(side: int) -> Array:
    """(2, side * side): x and y of the samples in a box of size 1 about the origin."""
    steps = (np.arange(side, dtype=np.float32) + 0.5) / side - 0.5
    return np.array(np.meshgrid(steps, steps)).reshape(2, -1)
