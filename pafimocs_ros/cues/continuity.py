"""Whether one frame follows from the last, or the scene has been cut."""

import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.imaging import fourier

_COARSE = 2  # cycles across the window; up to this, all scenes are alike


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
