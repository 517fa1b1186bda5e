"""The target's crop as the camera saw it, and with the light taken out."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture

_LONGEST_SIDE = 128  # px; recognisers take 112, and such a message fits one UDP datagram
_DIMMEST = 0.1  # gain; dividing by less would only amplify noise
_CONTRAST_LIMIT = 3.0
_TILES = 4  # along each side


def face_crop(picture: Picture, box: Box, angle: float = 0.0) -> Array:
    """Cut out a box that is turned clockwise by `angle` degrees, as 8-bit grey or BGR.

    The levels are the camera's own. The crop is shrunk to at most 128 pixels, and never enlarged.
    """
    shrink = min(_LONGEST_SIDE / max(box.size), 1)
    columns, rows = (max(round(side * shrink), 1) for side in box.size)
    if angle:
        picture = picture.turned(math.radians(angle), box.centre)
    return _as_bytes(picture.window(box, rows, columns))


def relit(crop: Array, gain: Array) -> Array:
    """Divide a crop by `Estimate.illumination`, which shows it in the light of the start."""
    size = crop.shape[1], crop.shape[0]
    light = cv2.resize(np.nan_to_num(gain.astype(np.float32), nan=1, posinf=1, neginf=1), size)
    light = np.maximum(light, _DIMMEST)
    return _as_bytes(crop / (light if crop.ndim == 2 else light[..., None]))


def equalised(image: Array) -> Array:
    """Even out the contrast of an 8-bit grey or BGR image with CLAHE, which needs no track."""
    clahe = cv2.createCLAHE(_CONTRAST_LIMIT, (_TILES, _TILES))
    if image.ndim == 2:
        return clahe.apply(image)
    colours = cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb)
    colours[..., 0] = clahe.apply(colours[..., 0])
    return cv2.cvtColor(colours, cv2.COLOR_YCrCb2BGR)


def _as_bytes(levels: Array) -> Array:
    return np.asarray(np.clip(np.rint(levels), 0, 255), np.uint8)
