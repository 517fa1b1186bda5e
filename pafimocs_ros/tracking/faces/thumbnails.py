"""Tiny pictures of a face's detail, which show for next to nothing that it has changed."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_SIDE = 24  # px
_FINEST, _COARSEST = 0.7, 2.5  # px: finer detail is jitter, and coarser is light or any head
_DARK = 16.0  # grey levels, added so that the logarithm does not amplify noise
_INNER = np.s_[24:108, 20:92]  # of an aligned face: brows to chin


def box_thumbnail(picture: Picture, box: Box, angle: float) -> Array:
    return _detail(picture.turned(math.radians(angle), box.centre).window(box, _SIDE, _SIDE))


def face_thumbnail(aligned: Array) -> Array:
    return _detail(cv2.resize(aligned[_INNER], (_SIDE, _SIDE), interpolation=cv2.INTER_AREA))


def likeness(first: Array, second: Array) -> float:
    """1 for the same detail, and about 0 for unrelated."""
    return float(first @ second)


def _detail(patch: Array) -> Array:
    levels = np.log(np.abs(to_grey(patch), dtype=np.float32) + _DARK)
    fine, coarse = (cv2.GaussianBlur(levels, (0, 0), sigma) for sigma in (_FINEST, _COARSEST))
    detail = (fine - coarse).ravel()
    return np.asarray(detail / max(float(np.linalg.norm(detail)), 1e-3))
