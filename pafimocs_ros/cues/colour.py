"""Which colours belong to the target rather than to its surroundings."""

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array

_HUES = 24  # steps in the share of blue, and of red, from a sixth to two thirds
_SHADES = 4  # steps in brightness, from black to twice the window's mean
_BINS = _HUES * _HUES * _SHADES
_VEIL = 8.0  # grey levels added to each channel, so that noise in the dark counts as grey
_LEAST_COLOUR = 1.0  # grey levels between the channels, on average
_CORE, _SURROUND = 0.8, 2.0  # target sizes
_SURROUND_WEIGHT = 0.8
_LEAST_RELIABLE = 0.3
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_TYPICAL = 0.67  # share of the best place's chance that counts as wholly reliable
_FLOOR = 0.1  # chance; where all are below it, colour says nothing


def has_colour(window: Array) -> bool:
    """False for grey, also when it comes in three channels."""
    return window.ndim == 3 and float(np.ptp(window, axis=2).mean()) > _LEAST_COLOUR


def colour_bins(window: Array) -> Array:
    """The histogram bin of each pixel of a BGR window, however bright the light."""
    blue, green, red = cv2.split(np.abs(window) + np.float32(_VEIL))
    total = blue + green + red
    blues, reds = (_steps(2 * part / total - 1 / 3, _HUES) for part in (blue, red))
    shades = _steps(total / (2 * cv2.mean(total)[0]), _SHADES)
    return np.asarray((blues * _HUES + reds) * _SHADES + shades, np.intp)


def blob_scores(chances: Array, size: tuple[float, float]) -> Array:
    """For a box of this size about each pixel: how much more target-like it is than all around."""
    core, surround = (
        cv2.blur(chances, (max(round(share * size[0]), 1), max(round(share * size[1]), 1)))
        for share in (_CORE, _SURROUND)
    )
    return np.asarray(np.maximum(core - _SURROUND_WEIGHT * surround, 0))


def reliability(chances: Array, cells: int) -> Array:
    """(cells, cells) weights for features, which play down the background inside the box.

    They are relative to the best place, so that light of another colour does not blind the filter.
    """
    coarse = cv2.resize(chances, (cells, cells), interpolation=cv2.INTER_AREA)
    coarse = cv2.dilate(coarse, _NEIGHBOURS)  # the outline belongs to the target
    share = np.minimum((coarse + _FLOOR) / (_TYPICAL * float(coarse.max()) + _FLOOR), 1)
    return np.asarray(_LEAST_RELIABLE + (1 - _LEAST_RELIABLE) * share)


def _steps(shares: Array, count: int) -> Array:
    return np.asarray(np.maximum(np.minimum(shares * count, count - 1), 0), np.int16)


class ColourModel:
    """Running histograms of the target and of the whole window."""

    def __init__(self, bins: Array, target: tuple[slice, slice]) -> None:
        self._target = np.zeros(_BINS)
        self._window = np.zeros(_BINS)
        self.learn(bins, target, 1.0)

    def learn(self, bins: Array, target: tuple[slice, slice], rate: float) -> None:
        for histogram, seen in ((self._target, bins[target]), (self._window, bins)):
            if seen.size:
                histogram *= 1 - rate
                histogram += np.bincount(seen.ravel(), minlength=_BINS) * (rate / seen.size)
        self._table = (self._target / (self._target + self._window + 1e-4)).astype(np.float32)

    def shares(self, bins: Array, size: tuple[int, int]) -> Array:
        """For a box of this width and height about each pixel: how target-like it is, 0 to 1."""
        return cv2.blur(self.chances(bins), size)

    def chances(self, bins: Array) -> Array:
        """How target-like each pixel is, 0 to 1."""
        return np.asarray(self._table.take(bins))
