"""The small picture of the target beside its light, and a place for it."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.imaging.picture import Picture

_DARKER_TO_BRIGHTER = np.array([[140, 30, 0], [128, 128, 128], [90, 245, 255]])
_LEVEL_SHARE = 0.35  # of the colours' range, for the mean gain; the rest is for the pattern
_LEVEL_OCTAVES = 0.75  # beyond which the mean changes the colour ever more slowly
_FAINTEST_PATTERN = 0.15  # octaves; a fainter one is noise, and is not stretched further
_HEIGHTS = (1 / 4, 1 / 6, 1 / 9)  # of the image's shorter side, in the order of preference
_LEAST_HEIGHT = 12  # px
_CLEARANCE = 1.2  # times the target's size


def light_colours(gain: Array) -> Array:
    """Paint a gain blue where it is low and yellow where high, stretched to show its pattern."""
    octaves = np.log2(np.nan_to_num(gain, nan=1).clip(1e-3, 1e3))
    pattern = octaves - octaves.mean()
    shade = _LEVEL_SHARE * np.tanh(octaves.mean() / _LEVEL_OCTAVES)
    shade += (1 - _LEVEL_SHARE) * pattern / max(np.abs(pattern).max(), _FAINTEST_PATTERN)
    channels = [np.interp(shade, (-1, 0, 1), channel) for channel in _DARKER_TO_BRIGHTER.T]
    return np.dstack(channels).astype(np.uint8)


def free_corner(size: tuple[int, int], target: Box, others: Sequence[Box]) -> Box | None:
    """The largest place that leaves the target clear, and the others too if it can.

    The top left corner is the label's. None if the target reaches into every other.
    """
    width, height = size
    clear = Box.around(target.centre, (_CLEARANCE * target.w, _CLEARANCE * target.h))
    for share in _HEIGHTS:
        h = int(share * min(size))
        w = 2 * h
        corners = [(width - w, height - h), (0, height - h), (width - w, 0)]
        places = [Box(x, y, w, h) for x, y in corners if not overlap((x, y, w, h), clear)]
        if places and h >= _LEAST_HEIGHT:
            return min(places, key=lambda place: any(overlap(place, box) for box in others))
    return None


def face_beside_light(image: Array, outline: Box, angle: float, gain: Array, side: int) -> Array:
    """Two squares, both upright as at the start, from a BGR uint8 image."""
    picture = Picture(image).turned(math.radians(angle), outline.centre)
    face = cv2.convertScaleAbs(picture.window(outline, side, side))
    return np.hstack([face, cv2.resize(light_colours(gain), (side, side))])
