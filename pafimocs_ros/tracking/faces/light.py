"""Notice hard light on a face, and take it out."""

from collections.abc import Callable

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.imaging.picture import to_bytes, to_grey

Correction = Callable[[Array], Array]  # of an 8-bit BGR window whose middle half holds the face

_WHITE = 220.0  # grey level for the face's brightest parts
_MOST_GAIN = 8.0
_HARD = 2.0  # ratio of the face's brighter side to its darker
_EVEN = 140.0, 110.0, 24.0  # grey level, gain on the logarithm, and a veil against noise
_LIFT = np.rint(255 * np.linspace(0, 1, 256) ** 0.5).astype(np.uint8)


def exposed(window: Array) -> Array:
    """Bring a float window to 8-bit BGR that is exposed for the face."""
    levels = np.sort(_middle(window), axis=None)
    brightest = max(float(levels[-len(levels) // 50]), 1.0)
    return to_bytes(window * min(_WHITE / brightest, _MOST_GAIN))


def is_hard(window: Array) -> bool:
    face = to_grey(_middle(window))
    middle = (face.shape[1] + 1) // 2
    darker, brighter = sorted(cv2.mean(half)[0] for half in (face[:, :middle], face[:, middle:]))
    return brighter > _HARD * darker


def lifted(image: Array) -> Array:
    """Raise the shadows, which needs no track. YuNet finds more faces so than after CLAHE."""
    return cv2.LUT(image, _LIFT)


def _evened(window: Array) -> Array:
    """Divide out all that is broader than a third of the face.

    Under hard light YuNet then sees the side in shadow too, and no longer squeezes the landmarks
    into the lit one. In plain light it finds fewer faces so, and SFace does better without.
    """
    (grey, gain, veil), span = _EVEN, (len(window) // 6 | 1,) * 2
    levels = cv2.log(window.astype(np.float32) + np.float32(veil))
    broad = cv2.blur(cv2.blur(levels, span), span)
    return cv2.addWeighted(levels, gain, broad, -gain, grey, dtype=cv2.CV_8U)


def _middle(window: Array) -> Array:
    side = len(window)
    return np.ascontiguousarray(window[side // 4 : -side // 4 : 4, side // 4 : -side // 4 : 4])
