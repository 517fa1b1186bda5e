"""Whether a face ever changes, as a living one does and a portrait on the wall does not."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_PERIOD, _PERIOD_IF_ALIVE = 0.5, 2.0  # s between checks
_SIDE, _EXTENT = 40, 1.5  # px and face sizes; a head moves against what is behind it
_CHANGED = 0.006  # share of the detail's variance; a portrait reaches 0.004, a word 0.015
_NOISE = 0.4  # variance that noise has in the broad detail, over that in the finest
_RARELY = 0.2  # share of the checks; somebody may pass before a portrait
_PASSING = 2  # changes that somebody makes by coming and going
_ALIGNING = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 1e-4)


class Liveness:
    """Compares views after an affine warp, so that a moving camera brings no portrait to life."""

    def __init__(self) -> None:
        self._reference: Array | None = None
        self._checked_at = self._changed_at = -math.inf
        self._checks = self._changes = 0

    @property
    def has_moved(self) -> bool:
        return self._changes > _RARELY * self._checks

    def is_lifeless(self, seconds: float) -> bool:
        """It has not changed for so long, and seldom before."""
        return self._checked_at - self._changed_at >= seconds > 0 and not self.has_moved

    def observe(self, picture: Picture, box: Box, time: float) -> None:
        alive = self.has_moved and self._changes > _PASSING
        if time - self._checked_at < (_PERIOD_IF_ALIVE if alive else _PERIOD):
            return
        window = Box.around(box.centre, [_EXTENT * box.side] * 2)
        grey = to_grey(picture.window(window, 2 * _SIDE, 2 * _SIDE))
        levels = np.log(np.abs(cv2.pyrDown(grey)) + 16, dtype=np.float32)
        detail = levels - cv2.GaussianBlur(levels, (0, 0), _SIDE / 10)
        self._checked_at, self._checks = time, self._checks + 1
        if self._reference is None or change(self._reference, detail) > _CHANGED:
            self._changes += self._reference is not None
            self._reference, self._changed_at = detail, time


def change(reference: Array, detail: Array) -> float:
    """The share of the variance that neither a warp nor the sensor's noise explains."""
    rim = _SIDE // 8
    inner, warp = reference[rim:-rim, rim:-rim], np.array([[1, 0, rim], [0, 1, rim]], np.float32)
    try:
        everywhere = np.ones(detail.shape, np.uint8)
        cv2.findTransformECC(inner, detail, warp, cv2.MOTION_AFFINE, _ALIGNING, everywhere, 3)
    except cv2.error:  # they are too unlike to be aligned
        return 1.0
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    warped: Array = cv2.warpAffine(detail, warp, inner.shape, None, flags, cv2.BORDER_REPLICATE)
    residual = inner - warped * float(np.vdot(inner, warped) / (np.vdot(warped, warped) + 1e-9))
    # Noise is as strong in the finest detail as anywhere, and a change of pose is not.
    smooth = cv2.GaussianBlur(residual, (0, 0), 1.0)
    return float((smooth.var() - _NOISE * (residual - smooth).var()) / (inner.var() + 1e-9))
