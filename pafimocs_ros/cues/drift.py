"""Undo drift whenever the target looks as it did in the first frame."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.imaging.peaks import summit
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.target_crop import TargetCrop

_PERIOD = 0.4  # s between checks
_SIDE = 24  # px
_ZOOMS = (0.79, 0.89, 1.0, 1.12, 1.26, 1.41)
_LEAST_MATCH = 0.6  # correlation
_DRIFTED = 0.75  # overlap
_DETAIL = 9  # px; anything broader may be light


class DriftCorrector:
    def __init__(self, picture: Picture, box: Box) -> None:
        rim = _SIDE // 2
        self._first = _detail(_crop(picture, box), box)[rim:-rim, rim:-rim]
        self._waited = 0.0 if self._first.std() > 1 else -math.inf  # blank matches anything

    def correct(self, picture: Picture, box: Box, interval: float) -> Box | None:
        """Now and then, return the first look's box, if it is plain to see and `box` is off it."""
        self._waited += interval
        if self._waited < _PERIOD:
            return None
        self._waited = 0.0
        crop, sizes = _crop(picture, box), np.outer(_ZOOMS, box.size)
        score, found = max(self._match(crop, Box.around(box.centre, size)) for size in sizes)
        return found if score > _LEAST_MATCH and overlap_of(found, box) < _DRIFTED else None

    def _match(self, crop: TargetCrop, box: Box) -> tuple[float, Box]:
        scores = cv2.matchTemplate(_detail(crop, box), self._first, cv2.TM_CCOEFF_NORMED)
        x, y, score = summit(scores, *cv2.minMaxLoc(scores)[3])
        return score, box._replace(
            x=box.x + (x / _SIDE - 0.5) * box.w, y=box.y + (y / _SIDE - 0.5) * box.h
        )


def _crop(picture: Picture, box: Box) -> TargetCrop:
    """Its margin is as wide as the largest zoom."""
    return TargetCrop(picture, _doubled(box), 2 * _SIDE)


def _doubled(box: Box) -> Box:
    return Box.around(box.centre, (2 * box.w, 2 * box.h))


def _detail(crop: TargetCrop, box: Box) -> Array:
    """The fine structure of a window twice the size of the box."""
    grey = crop.patch(_doubled(box), 2 * _SIDE, 2 * _SIDE)
    return np.asarray(grey - cv2.blur(grey, (_DETAIL, _DETAIL)))
