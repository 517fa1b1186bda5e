"""A background-aware correlation filter (Kiani Galoogahi, Fagg and Lucey, 2017).

The filter is little larger than the target, but is trained on a much larger window, so that it
learns to be silent on the real background.
"""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.imaging import fourier

_PEAK_WIDTH = 0.1  # of the target's size
_SUPPORT = 1.35  # the filter's side, in target sizes: the outline says most about the place
# One frame cannot tell the target's rim from the background in its box, which a filter would stay
# with. So the rim is held down until the background has moved and been averaged out.
_FIRST_RIM, _LASTING_RIM = 0.25, 0.03  # penalty on the box's inscribed ellipse
_RIM_FADING = 0.16  # summed rates of learning
_FIRST_WEIGHT = 0.32  # of the first frame in the mean, in the same unit
_PENALTY = 0.15  # of ADMM, for each cell of the window
_CAUTION = 2.0  # weight of the features' variance over time
_FIRST_ROUNDS = 8
_ANCHOR = 0.25  # the first frame's lasting share, by which the target can win back a strayed box


class CorrelationFilter:
    """Learns from spectra of windows that have the target in their middle.

    `extent` is the target's width and height in cells. `kernel` is the filter in space.
    """

    def __init__(self, spectrum: Array, extent: tuple[float, float]) -> None:
        side = len(spectrum)
        offsets = np.fft.fftfreq(side, 1 / side)
        peak = np.exp(-(offsets**2) / (2 * _PEAK_WIDTH**2 * math.prod(extent)))
        self._wanted = fourier.transform(np.outer(peak, peak).astype(np.float32)[:, None])
        # Moves a response by half the window: every other frequency changes sign.
        self._to_middle = fourier.shifted(np.ones_like(self._wanted), side / 2, side / 2)
        across, down = (_support(length) for length in extent)
        self._rows, self._columns = (_middle(side, len(each)) for each in (down, across))
        self._rim = ((down[:, None] ** 2 + across**2) ** 2).astype(np.float32)[:, None]
        self._taught = 0.0  # summed rates of learning
        self._mean = spectrum.copy()
        self._variance = np.zeros(spectrum.shape, np.float32)
        self._seen = 1
        self._ones = np.ones((1, spectrum.shape[1]), np.float32)
        self._filter = np.zeros_like(spectrum)
        self._multiplier = np.zeros_like(spectrum)
        for _ in range(_FIRST_ROUNDS):
            self._train()
        self._first = self._filter
        self._blend()

    def respond(self, spectrum: Array, zoom: int) -> Array:
        """Score each shift of the target, about 1 for a perfect match; no shift is the middle."""
        product = self._summed(spectrum * self._applied)
        return fourier.restore(product * self._to_middle, zoom)[:, 0]

    def share_of(self, channels: slice) -> float:
        """How much of the response to the learned target comes from these channels."""
        parts = (self._mean * self._applied).real.sum(axis=(0, 2))
        return float(parts[channels].sum() / (parts.sum() + 1e-9))

    def learn(self, spectrum: Array, rate: float, covered: Array | None = None) -> None:
        """`covered` is a map over the filter's support of the shares that are not to be learned."""
        change = spectrum - self._mean
        if covered is not None:
            cells = fourier.restore(change, 1, self._rows, self._columns)
            cells *= cv2.resize(covered, (cells.shape[2], len(cells)))[:, None]
            change -= fourier.transform(cells, len(change), self._rows, self._columns)
        self._seen += 1
        self._taught += rate
        rate /= min(_FIRST_WEIGHT + self._taught, 1)
        self._mean += np.float32(rate) * change
        # A plain average at first: the filter must learn early what does not last.
        variance_rate = np.float32(max(rate, 1 / self._seen))
        self._variance += variance_rate * (np.abs(change) ** 2 - self._variance)
        self._train()
        self._blend()

    def _summed(self, spectrum: Array) -> Array:
        """Over the channels, three times as fast as by `sum`."""
        return np.asarray(self._ones @ spectrum.view(np.float32)).view(np.complex64)

    def _blend(self) -> None:
        self._applied = (self._filter + _ANCHOR * (self._first - self._filter)).conj()

    def _train(self) -> None:
        """One round of ADMM, from where the last one ended.

        At each frequency, g minimises |x'g - y|^2 + g'Vg + mu |g - h + u|^2 (Sherman-Morrison).
        Then h is g + u, cut to the filter's support and shrunk towards its rim.
        """
        x, mu = self._mean, _PENALTY * len(self._mean) ** 2
        softness = 1 / (_CAUTION * self._variance + mu)
        start = (self._filter - self._multiplier) * (mu * softness)
        direction, conjugate = x * softness, x.conj()
        error = self._wanted - self._summed(conjugate * start)
        gain = 1 + self._summed(conjugate * direction).real
        unconfined = start + direction * (error / gain) + self._multiplier
        self.kernel = fourier.restore(unconfined, 1, self._rows, self._columns)
        penalty = _LASTING_RIM + _FIRST_RIM * math.exp(-self._taught / _RIM_FADING)
        self.kernel /= 1 + penalty * self._rim
        self._filter = fourier.transform(self.kernel, len(x), self._rows, self._columns)
        self._multiplier = unconfined - self._filter


def _support(length: float) -> Array:
    """The places of the filter's cells along one side, on which the target's ends lie at 1."""
    half = max(round(_SUPPORT * length / 2), 1)
    return np.asarray(np.arange(0.5 - half, half) / (length / 2))


def _middle(side: int, count: int) -> slice:
    return slice((side - count) // 2, (side + count) // 2)
