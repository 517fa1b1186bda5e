"""Whether one frame follows from the last, or the scene has been cut."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging import fourier
from pafimocs_ros.imaging.picture import Picture, to_grey

_COARSE = 2  # cycles across the window; up to this, all scenes are alike
_THUMBNAIL = 32  # px
_PAN = 5  # px of it, either way
_DETAIL = 7  # px of it; anything broader may be light


class Continuity:
    """Takes the spectra of the features around the target."""

    def __init__(self, spectrum: Array) -> None:
        self._detail = fourier.high_pass(len(spectrum), _COARSE)
        self.restart(spectrum)

    def restart(self, spectrum: Array) -> None:
        self._last, self._weakest = spectrum * self._detail, 1.0

    def follow(self, spectrum: Array) -> float:
        """Return the least correlation, at the best shift, of two frames since the last `mend`."""
        now, before = spectrum * self._detail, self._last
        product = (now * before.conj()).sum(axis=1, keepdims=True)
        # Half of the spectrum holds half of the energy.
        energy = 2 * math.sqrt(np.vdot(now, now).real * np.vdot(before, before).real)
        correlation = float(fourier.restore(product).max()) * len(now) ** 2 / (energy + 1e-6)
        self._last, self._weakest = now, min(self._weakest, correlation)
        return self._weakest

    def mend(self) -> None:
        self._weakest = 1.0


class SceneContinuity:
    """Takes whole pictures, which run on however fast the target moves or turns."""

    def __init__(self, picture: Picture) -> None:
        self._last, self._weakest = _thumbnail(picture), 1.0

    def follow(self, picture: Picture) -> float:
        """As `Continuity.follow`."""
        now, middle = _thumbnail(picture), self._last[_PAN:-_PAN, _PAN:-_PAN]
        correlation = float(cv2.matchTemplate(now, middle, cv2.TM_CCORR_NORMED).max())
        self._last, self._weakest = now, min(self._weakest, correlation)
        return self._weakest

    def mend(self) -> None:
        self._weakest = 1.0


def _thumbnail(picture: Picture) -> Array:
    image = picture.turned(0, picture.pivot)
    grey = to_grey(image.window(Box(0, 0, *picture.size), _THUMBNAIL, _THUMBNAIL))
    return np.asarray(grey - cv2.blur(grey, (_DETAIL, _DETAIL)))
