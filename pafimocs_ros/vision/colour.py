"""Which colours belong to the target rather than to its surroundings."""

import cv2
import numpy as np

from pafimocs_ros.arrays import Array

_LEVELS = 16
_LEAST_COLOUR = 1.0  # grey levels between the channels, on average


def has_colour(window: Array) -> bool:
    """False for grey, also when it comes in three channels."""
    return window.ndim == 3 and float(np.ptp(window, axis=2).mean()) > _LEAST_COLOUR


def colour_bins(window: Array) -> Array:
    """The histogram bin of each pixel of a grey or BGR window."""
    levels = cv2.convertScaleAbs(window) // (256 // _LEVELS)
    if levels.ndim == 2:
        levels = np.dstack([levels] * 3)
    blue, green, red = levels.astype(np.intp).transpose(2, 0, 1)
    return np.asarray((blue * _LEVELS + green) * _LEVELS + red)


class ColourModel:
    """Running histograms of the target and of the whole window."""

    def __init__(self, bins: Array, target: tuple[slice, slice]) -> None:
        self._target = np.zeros(_LEVELS**3)
        self._window = np.zeros(_LEVELS**3)
        self.learn(bins, target, 1.0)

    def learn(self, bins: Array, target: tuple[slice, slice], rate: float) -> None:
        for histogram, seen in ((self._target, bins[target]), (self._window, bins)):
            if seen.size:
                histogram *= 1 - rate
                histogram += np.bincount(seen.ravel(), minlength=_LEVELS**3) * (rate / seen.size)

    def shares(self, bins: Array, size: tuple[int, int]) -> Array:
        """For a box of this width and height about each pixel: how target-like it is, 0 to 1."""
        chances = (self._target / (self._target + self._window + 1e-4)).astype(np.float32)
        return cv2.blur(chances[bins], size)
