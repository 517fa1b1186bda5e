"""How bright the face is, and how far that is from the target."""

import math
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.imaging.picture import Picture, to_grey

_MIDDLE = 0.7  # of the crop's sides; outside that oval lie hair, and perhaps a window
_GAMMA = 2.2  # of most cameras; the controller learns how far this one differs
_WHITE = 250
_BLACK = 20  # below this lie noise, and the tone curve's toe
_HIDDEN = 1.5  # stops that clipping is taken to hide if it covers the whole face


class MeterReading(NamedTuple):
    """The mean grey level of the face's middle, and the share of its values that are clipped."""

    level: float
    clipped: float = 0.0

    @property
    def is_linear(self) -> bool:
        """Tell whether the level would follow a change of exposure in full."""
        return self.level > _BLACK and self.clipped < 0.2

    def stops_above(self, level: float) -> float:
        return _GAMMA * math.log2(max(self.level, 1) / level) + _HIDDEN * self.clipped


def meter(crop: Array) -> MeterReading:
    """Read the tracker's grey or BGR crop of the face."""
    picture = Picture.of(crop)
    levels = picture.levels(picture.pixels)
    across, down = ((2 * np.arange(side) + 1) / side - 1 for side in picture.size)
    radii = np.hypot(across, down[:, None])
    middle = radii <= max(_MIDDLE, radii.min())
    level, clipped = to_grey(levels)[middle].mean(), np.mean(levels[middle] >= _WHITE)
    return MeterReading(float(level), float(clipped))
