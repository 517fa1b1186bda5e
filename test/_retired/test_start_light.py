"""The published light, against one that is known."""

import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros._retired.guided.start_light import StartLight
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.imaging.picture import Picture, to_grey
from pafimocs_ros.media.portrait import PortraitVideo

BOX = Box(128, 80, 64, 64)
FACE = to_grey(PortraitVideo(size=(320, 240), light=0.0).render(BOX, 0)).astype(np.float32)


def settled_gain(image, box, first=FACE):
    light = StartLight(Picture(first), BOX, (32, 32), make_dictionary("legendre", 20, 32, 32))
    return [light.gain(light.coefficients(Picture(image), box)) for _ in range(5)][-1]


def test_a_deep_shadow_is_not_flattened():
    shadow = np.interp(np.arange(320), [145, 175], [0.05, 1.4]).astype(np.float32)
    error = settled_gain(FACE * shadow, BOX) - shadow[128:192].reshape(32, 2).mean(axis=1)
    assert np.abs(error[3:-3, 3:-3]).max() < 0.1


@pytest.mark.parametrize("box", [Box(129, 79, 64, 64), Box(127, 79, 66, 66)])
def test_a_box_that_is_a_little_off_is_not_taken_for_light(box):
    assert np.abs(settled_gain(FACE, box) - 1).mean() < 0.025


def test_a_black_target_has_a_finite_gain():
    assert np.isfinite(settled_gain(FACE, BOX, first=FACE * 0)).all()
