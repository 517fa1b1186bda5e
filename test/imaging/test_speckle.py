import cv2
import numpy as np
import pytest

from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.speckle import SpeckleFilter


def dotted(ground, level, density):
    dots = np.random.default_rng(0).random((240, 320)) < density
    image = ground + cv2.GaussianBlur(dots * 4.0 * level, (0, 0), 0.7)
    return Picture(image.clip(0, 255).astype(np.uint8))


@pytest.mark.parametrize(("ground", "level"), [(20, 120), (230, -120)])
def test_dots_all_over_are_removed_and_scattered_ones_are_the_scene(ground, level):
    projected, scattered = dotted(ground, level, 0.03), dotted(ground, level, 0.003)
    assert SpeckleFilter().cleaned(projected).pixels.std() < projected.pixels.std() / 3
    assert SpeckleFilter().cleaned(scattered) is scattered
