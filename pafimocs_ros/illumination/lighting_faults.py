"""Say in plain words what is wrong with the light on a face, and what to do about it."""

import math
from enum import Enum

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_MIDDLE = 0.7  # of the box's sides, which leaves out hair and background
_SAMPLES = 20  # along each side of that
_CHEEK = 8  # columns of those
_NOISE = 5  # grey levels, added to both sides of a ratio

# Darkness is judged by the brightest tenth of the face, which dark skin in fair light still has.
_DARK = 60
_DIM = 100
_CLIPPED = 250
_MOST_CLIPPED = 0.25  # of the face; glints on skin and glasses take up to a tenth
_BACKLIGHT = 5.0  # in grey levels; a white wall is about 3.3 times the darkest skin in one light
_SIDE_LIGHT = 3.0  # a lamp 35 degrees aside gives about 2, and one at 60 degrees about 10


class LightingFault(str, Enum):
    """Compares equal to, and prints as, the finding with its remedy."""

    TOO_DARK = "the face is too dark: add light, or lengthen the exposure (exposure_node does)"
    BLOWN_OUT = "the face is blown out: dim the light, or shorten the exposure (exposure_node does)"
    BACKLIT = (
        "the face is backlit: turn the camera away from the window or lamp, "
        "or expose for the face with exposure_node"
    )
    SIDE_LIT = "the face is lit from one side: add light on the other, or turn towards the light"

    def __str__(self) -> str:
        return self.value


def lighting_faults(
    picture: Picture, box: Box, angle: float = 0.0, camera_roll: int = 0
) -> list[LightingFault]:
    """Judge one frame. The list is empty if the light is fair.

    `box` and `angle` are those of `face_crop`, and `camera_roll` is the setting of that name.
    """
    middle = Box.around(box.centre, (_MIDDLE * box.w, _MIDDLE * box.h))
    turned = picture.turned(math.radians(angle), box.centre)
    face = np.rot90(_greys(turned, middle, _SAMPLES), -(camera_roll // 90))
    skin, highlights = np.percentile(face, [75, 90])
    scene = np.percentile(_greys(picture, Box(0, 0, *picture.size), 32), 90)
    shaded, lit = sorted(np.percentile([face[:, :_CHEEK], face[:, -_CHEEK:]], 75, axis=(1, 2)))

    faults = []
    if highlights < _DIM and scene + _NOISE >= _BACKLIGHT * (skin + _NOISE):
        faults.append(LightingFault.BACKLIT)
    elif highlights < _DARK:
        faults.append(LightingFault.TOO_DARK)
    if np.mean(face >= _CLIPPED) > _MOST_CLIPPED:
        faults.append(LightingFault.BLOWN_OUT)
    if lit + _NOISE >= _SIDE_LIGHT * (shaded + _NOISE):
        faults.append(LightingFault.SIDE_LIT)
    return faults


def _greys(picture: Picture, box: Box, side: int) -> Array:
    return np.maximum(to_grey(picture.window(box, side, side)), 0)
