"""Whether a camera shows anything yet."""

import cv2
import numpy as np

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_CONTEXT = 3.0  # box sizes: a plain target is no blank picture while its edge shows
_LEAST_SIDE = 128  # px
_SAMPLES = 64
_SHADING = 4  # samples; what is smoother may be the lens's vignette
_INNER = np.s_[2 * _SHADING : -2 * _SHADING, 2 * _SHADING : -2 * _SHADING]
_LAG = 3.0  # px; demosaicing and compression tie nearer pixels' noise together
_LEAST_SHARED = 0.2  # of the variance; a scene shares most of it across the lag, and noise none
_LEAST_DETAIL = 0.6  # grey levels; rounding and compression leave up to this
_MOST_NOISE = 32.0  # grey levels; anything stronger is a texture


def is_blank(picture: Picture, box: Box) -> bool:
    """Whether the box and its surroundings hold only one level, or a sensor's noise."""
    around = np.array(
        Box.around(box.centre, np.maximum(np.multiply(box.size, _CONTEXT), _LEAST_SIDE))
    )
    first = np.maximum(around[:2], 0)
    size = np.maximum(np.minimum(around[:2] + around[2:], picture.size) - first - _LAG, 1)
    here, there = (
        to_grey(picture.levels(picture.resample(Box(*(first + lag), *size), _SAMPLES, _SAMPLES)))
        for lag in (0, _LAG)
    )
    here, there = (
        (grey - cv2.GaussianBlur(grey, (0, 0), _SHADING))[_INNER] for grey in (here, there)
    )
    variance, shared = (float(np.vdot(here, other)) / here.size for other in (here, there))
    if variance < (_LEAST_DETAIL * min(picture.scale, 1)) ** 2:
        return True
    return abs(shared) < _LEAST_SHARED * variance and variance < _MOST_NOISE**2
