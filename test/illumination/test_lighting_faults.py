import re

import cv2
import numpy as np
import pytest

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.illumination.lighting_faults import LightingFault, lighting_faults
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo

BOX = Box(40, 40, 40, 40)


def scene(left, right, background):
    image = np.full((120, 120), background, np.uint8)
    image[40:80, 40:60], image[40:80, 60:80] = left, right
    return image


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ((120, 140, 100), []),
        ((130, 130, 255), []),  # exposed for the face, in front of a window
        ((70, 70, 235), []),  # dark skin before a white wall
        ((30, 30, 40), [LightingFault.TOO_DARK]),
        ((0, 0, 0), [LightingFault.TOO_DARK]),
        ((20, 20, 170), [LightingFault.BACKLIT]),
        ((255, 255, 100), [LightingFault.BLOWN_OUT]),
        ((30, 150, 200), [LightingFault.SIDE_LIT]),
        ((255, 40, 100), [LightingFault.BLOWN_OUT, LightingFault.SIDE_LIT]),
    ],
)
def test_each_fault_is_named(levels, expected):
    assert lighting_faults(Picture.of(scene(*levels)), BOX) == expected


def test_a_fault_is_text_with_a_remedy():
    assert "; ".join([LightingFault.TOO_DARK]).startswith("the face is too dark: add light")


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_the_sides_are_the_faces_own(quarters):
    aside = Picture.of(np.rot90(scene(30, 150, 100), quarters))
    above = Picture.of(np.rot90(scene(30, 150, 100).T, quarters))
    for turn in ({"camera_roll": 90 * quarters}, {"angle": -90 * quarters}):
        assert lighting_faults(aside, BOX, **turn) == [LightingFault.SIDE_LIT]
        assert lighting_faults(above, BOX, **turn) == []


def test_the_portrait_in_even_light_has_no_fault():
    video = PortraitVideo(size=(320, 240))
    assert lighting_faults(Picture.of(video.image(0)), video.box(0)) == []


def faults_under(real_data, azimuths):
    for path in sorted((real_data / "faces" / "light").glob("*/*.png")):
        azimuth, elevation = map(int, re.findall(r"[+-]\d+", path.stem))
        if abs(azimuth) in azimuths and abs(elevation) <= 45:
            picture = Picture.of(cv2.imread(str(path)))
            yield lighting_faults(picture, Box(0, 0, *picture.size))


def test_real_lamps_are_told_apart(real_data):
    if not (real_data / "faces" / "light").is_dir():
        pytest.skip("the real test data has no faces/light")
    front = [bool(faults) for faults in faults_under(real_data, range(26))]
    aside = [LightingFault.SIDE_LIT in faults for faults in faults_under(real_data, range(60, 96))]
    print(f"faults: {sum(front)} of {len(front)} in front, {sum(aside)} of {len(aside)} aside")
    assert front
    assert not any(front)
    assert np.mean(aside) > 0.95
