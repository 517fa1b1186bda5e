"""Remove dots that are fixed to the image, such as a depth camera projects.

They are sharper than anything in the scene and never move, so they would hold any box.
"""

import dataclasses
import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_PERIOD = 1.0  # s between checks, since a projector may be switched on or off
_TILE = 32  # px
_TILES = 4  # along each side of the sample
_DOT = np.ones((5, 5), np.uint8)  # wider than a dot
_BLOCKS = 1.2  # px; this blurs the square patches that are left in the dots' places
_LOPSIDED = 0.7  # skewness of the fine detail; a scene's own is near 0 in most tiles
# A projector's dots are all over, while a night's small lamps leave gaps.
_EVEN = 0.25  # lower over upper quartile of the highest dot in each quarter of a tile
_FAINTEST = 2.0  # grey levels, RMS


class SpeckleFilter:
    def __init__(self) -> None:
        self._operation: int | None = None
        self._waited = math.inf  # s

    def cleaned(self, picture: Picture, interval: float = 0.0) -> Picture:
        """Return the picture itself, unless dots cover most of it."""
        self._waited += interval
        if self._waited >= _PERIOD:
            self._operation, self._waited = _remedy(picture), 0.0
        if self._operation is None:
            return picture
        pixels = cv2.morphologyEx(picture.pixels, self._operation, _DOT)
        return dataclasses.replace(picture, pixels=cv2.GaussianBlur(pixels, (0, 0), _BLOCKS))


def _remedy(picture: Picture) -> int | None:
    """An opening for bright dots, a closing for dark ones."""
    if min(picture.size) < 2 * _TILE:
        return None
    lefts, tops = (np.linspace(0, side - _TILE, _TILES + 2)[1:-1].round() for side in picture.size)
    boxes = [Box(x, y, _TILE, _TILE) for x in lefts for y in tops]
    details, bright, dark, exceptions = [], 0, 0, len(boxes) // 4
    for box in boxes:
        tile = to_grey(picture.window(box, _TILE, _TILE))
        details.append(tile - cv2.blur(tile, (7, 7)))
        skewness = _skewness(details[-1])
        bright, dark = bright + (skewness > _LOPSIDED), dark + (skewness < -_LOPSIDED)
        if len(details) - max(bright, dark) > exceptions:
            return None
    sign, operation = (1, cv2.MORPH_OPEN) if bright > dark else (-1, cv2.MORPH_CLOSE)
    return operation if _is_even(sign * np.array(details)) else None


def _is_even(details: Array) -> bool:
    heights = details.reshape(-1, 2, _TILE // 2, 2, _TILE // 2).max(axis=(2, 4))
    low, high = np.quantile(heights, (0.25, 0.75))
    return bool(low > _EVEN * high)


def _skewness(detail: Array) -> float:
    squares = detail * detail
    return float((squares * detail).mean() / max(float(squares.mean()), _FAINTEST**2) ** 1.5)
