"""What `FaceSupervisor` makes of a track's estimate of the light."""

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.illumination.relighting import relit
from pafimocs_ros.tracking.faces.light import Correction, lifted

_BROAD = 0.1  # of the box
_DIMMEST = 0.1  # of the brightest part
_PATCHY = 0.2  # deviation of the gain over its mean
_MEMORY = 3.0  # s


class LightWatch:
    """Whether the light has lain in patches for a while, which makes anyone look like a stranger.

    It is slow, since the gain also takes up the difference when another face comes into the box.
    """

    def __init__(self) -> None:
        self._spread, self._age = 0.0, 0.0

    @property
    def is_patchy(self) -> bool:
        return self._spread > _PATCHY

    def follow(self, gain: Array, interval: float) -> None:
        rows, columns = (side // 8 for side in gain.shape)
        inner = gain[rows : len(gain) - rows, columns : gain.shape[1] - columns]
        mean, deviation = (value.item() for value in cv2.meanStdDev(inner))
        self._age += interval
        share = interval / max(min(self._age, _MEMORY), interval, 1e-6)
        self._spread += share * (deviation / max(mean, _DIMMEST) - self._spread)


def divided_by(gain: Array) -> Correction:
    """The correction by a track's `Estimate.illumination`, which must stand as the window does.

    Only its broad shape, and at half strength: its finer ripples cost more than they undo.
    """
    broad = cv2.GaussianBlur(np.maximum(gain, 0), (0, 0), _BROAD * len(gain))
    light = np.sqrt(np.maximum(broad / max(float(broad.max()), 1e-3), _DIMMEST))
    rows, columns = (side // 2 for side in gain.shape)
    around = cv2.copyMakeBorder(light, rows, rows, columns, columns, cv2.BORDER_REPLICATE)
    return lambda window: lifted(relit(window, around))
