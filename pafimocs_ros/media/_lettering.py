"""Text beyond ASCII, such as people's names, in the font that matplotlib brings."""

import functools
import warnings
from pathlib import Path

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array

_FONT = "fonts/ttf/DejaVuSans.ttf"
_SIZE = 0.85  # of the line's height
_POINTS_PER_INCH = 72


@functools.lru_cache(maxsize=64)
def lettering(text: str, height: int) -> Array:
    """Return a line of at least `height` rows, with ink from 0 to 1."""
    from matplotlib import ft2font, get_data_path

    font = ft2font.FT2Font(str(Path(get_data_path(), _FONT)))
    font.set_size(_SIZE * height, _POINTS_PER_INCH)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a letter that the font lacks shows as a box
        font.set_text(text, 0.0)
    font.draw_glyphs_to_bitmap()
    ink = np.asarray(font.get_image(), np.float32) / 255
    spare = max(height - len(ink), 0)
    return cv2.copyMakeBorder(ink, spare // 2, spare - spare // 2, 1, 1, cv2.BORDER_CONSTANT)
