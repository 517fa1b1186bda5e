"""Notice that a picture does not follow from the last, as when a camera is switched."""

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_SIDE, _PAN = 32, 6  # px of a thumbnail, and by how many the camera may have panned
_UNBROKEN = 0.35  # correlation


class CutDetector:
    """Whole pictures run on however fast the target moves or turns."""

    def __init__(self, picture: Picture) -> None:
        self._last = _thumbnail(picture)

    def is_cut(self, picture: Picture, *, suspected: bool) -> bool:
        """Call it in every frame, since a shaky camera leaves little of the one before the last."""
        middle, self._last = self._last[_PAN:-_PAN, _PAN:-_PAN], _thumbnail(picture)
        if not suspected or middle.std() < 1:  # then there is nothing to go by
            return False
        return float(cv2.matchTemplate(self._last, middle, cv2.TM_CCORR_NORMED).max()) < _UNBROKEN


def _thumbnail(picture: Picture) -> Array:
    image = picture.turned(0, picture.pivot)
    grey = to_grey(image.window(Box(0, 0, *picture.size), _SIDE, _SIDE))
    return np.asarray(grey - cv2.blur(grey, (7, 7)))
