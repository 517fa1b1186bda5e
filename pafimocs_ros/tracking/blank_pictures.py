"""Whether a camera shows anything yet."""

import cv2
import numpy as np

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_CONTEXT = 3.0  # box sizes: a plain target is no blank picture while its edge shows
_LEAST_SIDE = 128  # px
_SAMPLES = 96
_GRAIN = 2  # samples; demosaicing and compression tie nearer pixels' noise together
_SHADING = 5  # samples; what is smoother may be the lens's vignette
_INNER = np.s_[2 * _SHADING : -2 * _SHADING, 2 * _SHADING : -2 * _SHADING]
# Variance of the shapes over that of the grain. Noise has up to 0.04, and real scenes from 0.14.
_LEAST_SHAPES = 0.07
_LEAST_DETAIL = 0.6  # grey levels; rounding and compression leave up to this
_MOST_NOISE = 24.0  # grey levels; anything stronger is a texture


def is_blank(picture: Picture, box: Box) -> bool:
    """Whether the box and its surroundings hold only one level, or a sensor's noise."""
    around = np.array(
        Box.around(box.centre, np.maximum(np.multiply(box.size, _CONTEXT), _LEAST_SIDE))
    )
    first = np.maximum(around[:2], 0)
    size = np.maximum(np.minimum(around[:2] + around[2:], picture.size) - first, 1)
    grey = to_grey(picture.levels(picture.resample(Box(*first, *size), _SAMPLES, _SAMPLES)))
    smooth, shading = (cv2.GaussianBlur(grey, (0, 0), width) for width in (_GRAIN, _SHADING))
    grain, shapes = (float(band[_INNER].var()) for band in (grey - smooth, smooth - shading))
    if grain + shapes < (_LEAST_DETAIL * min(picture.scale, 1)) ** 2:
        return True
    return shapes < _LEAST_SHAPES * grain and grain < _MOST_NOISE**2
