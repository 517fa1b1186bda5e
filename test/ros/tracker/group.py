"""A still picture of two people, side by side."""

import cv2
import numpy as np

from pafimocs_ros import Box

PLACES = Box(40, 60, 92, 112), Box(190, 60, 92, 112)


def group(real_data, *photographs):
    picture = np.full((240, 320), 60, np.uint8)
    for (x, y, w, h), name in zip(PLACES, photographs, strict=False):
        picture[y : y + h, x : x + w] = cv2.imread(str(real_data / "faces/identity" / name), 0)
    return picture


def holds(place, x, y):
    return 0 < x - place.x < place.w and 0 < y - place.y < place.h
