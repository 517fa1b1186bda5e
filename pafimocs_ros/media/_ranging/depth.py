"""The target's own depth, from a depth image that is aligned to the camera's."""

import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.encodings import ImageMessage, decode_image

MOST_SKEW = 0.07  # s between the two images' stamps; a walker moves half a head in that time

_METRES = {"16uc1": 0.001, "mono16": 0.001, "32fc1": 1.0}  # per unit, as REP 118 has it
_LEAST_VALID = 0.2  # of the samples
_LEAST_SHARE = 1 / 3  # of the readings, for a surface to be the target: more than a hand covers
_THICKNESS = 0.12  # m, of a face
_NOISE = 0.04  # of the depth
_DEPTH_QUANTILE = 0.35  # the quantile that is taken: under the median, since the cheeks fall away
_BACKGROUND_FACTOR = (
    2.0  # times the depth that the box's width gives; what lies beyond is background
)

# A grid over the ellipse that spans 70% of the box, in box sizes from its centre.
_GRID = np.mgrid[-0.35:0.35:24j, -0.35:0.35:24j].reshape(2, -1).T
_SAMPLES = _GRID[np.hypot(*_GRID.T) <= 0.35]


def target_depth(
    message: ImageMessage, box: Box, image_size: tuple[int, int], expected: float
) -> float:
    """As `depth_in`, but refuse the background of a target that is `expected` metres away."""
    depth = depth_in(message, box, image_size)
    if depth > _BACKGROUND_FACTOR * expected:
        raise InputError("depth is over twice as far as target_width allows")
    return depth


def depth_in(message: ImageMessage, box: Box, image_size: tuple[int, int]) -> float:
    """Return the depth of the nearest large surface in the middle of a box, in metres."""
    unit = _METRES.get(message.encoding.strip().lower())
    if unit is None:
        raise InputError(f"depth must be 16UC1 or 32FC1, not {message.encoding!r}")
    image = decode_image(message)
    zoom = np.divide((message.width, message.height), image_size)
    if not math.isclose(*zoom, rel_tol=0.02):
        raise InputError(f"depth of {message.width}x{message.height} is not aligned to the image")
    x, y = np.floor((box.centre + _SAMPLES * box.size) * zoom).astype(int).T
    inside = (x >= 0) & (x < message.width) & (y >= 0) & (y < message.height)
    readings = image[y[inside], x[inside]].astype(float) * unit
    readings = readings[np.isfinite(readings) & (readings > 0)]
    if len(readings) < max(_LEAST_VALID * inside.sum(), 1):
        raise InputError("depth is empty in the box")
    return _nearest_surface(np.sort(readings))


def _nearest_surface(readings: Array) -> float:
    ends = np.searchsorted(readings, readings * (1 + _NOISE) + _THICKNESS, side="right")
    large = np.flatnonzero(ends - np.arange(len(readings)) >= _LEAST_SHARE * len(readings))
    if not len(large):
        raise InputError("depth shows no surface in the box")
    # A stray reading may open the surface too early, so it is taken again around its middle.
    middle = readings[(large[0] + ends[large[0]] - 1) // 2]
    surface = readings[abs(readings - middle) <= _NOISE * middle + _THICKNESS]
    return float(np.quantile(surface, _DEPTH_QUANTILE))
