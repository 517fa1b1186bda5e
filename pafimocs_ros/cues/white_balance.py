"""The colour of the light, which may be another when a lost target returns."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_PERIOD = 0.5  # s between looks at the scene, while tracking
_SAMPLES = 16  # along each side
_MONOCHROME = 0.02  # the colours' deviation from one tint, over the brightness


class WhiteBalance:
    """Brings a window back to the light in which the target's colours were learned.

    It assumes that the scene's mean colour is the light's. That is wrong where the scene itself has
    changed, so the correction follows the light only while the target is lost.
    """

    def __init__(self) -> None:
        self._learned: Array | None = None  # the scene's tint, as corrected
        self._gains: Array | None = None
        self._kept: Array | None = None
        self._monochrome = False
        self._trying = False
        self._waited = math.inf  # s

    def corrected(self, window: Array) -> Array:
        """Grey, if the camera has no colours left, as in its night mode."""
        if self._monochrome:
            return to_grey(window)
        if self._gains is None or window.ndim == 2:
            return window
        return cv2.transform(window, np.diag(self._gains))  # ten times as fast as broadcasting

    def learn(self, picture: Picture, interval: float) -> None:
        self._kept, self._trying = self._gains, False
        self._waited += interval
        if self._waited >= _PERIOD:
            self._waited = 0.0
            if (tint := self._tint(picture)) is not None:
                self._learned = tint if self._gains is None else tint * self._gains

    def follow_light(self, picture: Picture) -> None:
        if (tint := self._tint(picture)) is not None and self._learned is not None:
            self._gains = self._learned / tint

    def try_other_light(self, picture: Picture) -> None:
        """Like `follow_light` on every other call, and back on the calls between."""
        self._trying, tint = not self._trying, self._tint(picture)
        if self._trying and tint is not None and self._learned is not None:
            self._gains = self._learned / tint
        else:
            self._gains = self._kept

    def _tint(self, picture: Picture) -> Array | None:
        if picture.pixels.ndim == 2:
            return None
        whole = picture.turned(0, picture.pivot).window(Box(0, 0, *picture.size), *[_SAMPLES] * 2)
        colours = np.abs(whole).reshape(-1, 3)
        tint = (colours.mean(axis=0) + 1) / (colours.mean() + 1)
        off = colours - colours.mean(axis=1, keepdims=True) * tint
        self._monochrome = float(off.std()) < _MONOCHROME * float(colours.mean())
        return None if self._monochrome else np.asarray(tint, np.float32)
