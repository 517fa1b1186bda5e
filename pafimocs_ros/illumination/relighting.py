"""The target's crop as the camera saw it, and with the light taken out."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.imaging.picture import Picture, to_grey

_LONGEST_SIDE = 128  # px; recognisers take 112, and such a message fits one UDP datagram
_DIMMEST = 0.1  # gain; dividing by less would only amplify noise
_SHADING_SIDE, _SHADING_BLUR = 32, 3.2  # px; a narrower blur would take eyes and mouth for shadows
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


def relit(crop: Array, gain: Array, level: float = 0) -> Array:
    """Divide a crop by `Estimate.illumination`, which shows it in the light of the start.

    With a `level` above 0, that light is evened out too, and set to this mean grey level.
    """
    if not 0 <= level <= 255:
        raise InputError(f"level must lie between 0 and 255, not {level}")
    size = crop.shape[1], crop.shape[0]
    light = cv2.resize(np.nan_to_num(gain.astype(np.float32), nan=1, posinf=1, neginf=1), size)
    face = _divided(crop, light)
    return _as_bytes(_evenly_lit(face, level) if level else face)


def equalised(image: Array) -> Array:
    """Even out the contrast of an 8-bit grey or BGR image with CLAHE, which needs no track."""
    clahe = cv2.createCLAHE(_CONTRAST_LIMIT, (_TILES, _TILES))
    if image.ndim == 2:
        return clahe.apply(image)
    colours = cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb)
    colours[..., 0] = clahe.apply(colours[..., 0])
    return cv2.cvtColor(colours, cv2.COLOR_YCrCb2BGR)


def _evenly_lit(face: Array, level: float) -> Array:
    """The gain knows nothing of the start's own shadows, so broad shading is taken for them."""
    grey = to_grey(face)
    if not grey.any():
        return face
    small = cv2.resize(grey / grey.mean(), (_SHADING_SIDE,) * 2, interpolation=cv2.INTER_AREA)
    shading = cv2.resize(cv2.GaussianBlur(small, (0, 0), _SHADING_BLUR), grey.shape[::-1])
    even = _divided(face, shading)
    return even * (level / float(to_grey(even).mean()))


def _divided(image: Array, light: Array) -> Array:
    light = np.maximum(light, _DIMMEST)
    return np.asarray(image / (light if image.ndim == 2 else light[..., None]), np.float32)


def _as_bytes(levels: Array) -> Array:
    return np.asarray(np.clip(np.rint(levels), 0, 255), np.uint8)
