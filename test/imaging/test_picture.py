"""Windows and patches lie where their boxes say. On a ramp, a pixel's value is its position."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pafimocs_ros import Box, InputError
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.target_crop import TargetCrop

DOWN, ACROSS = np.mgrid[:300, :400].astype(np.float32) + 0.5
BOXES = st.builds(
    Box, st.floats(-150, 350), st.floats(-150, 250), st.floats(20, 300), st.floats(20, 300)
)


def assert_positions(window, start, length, limit):
    expected = start + (np.arange(len(window)) + 0.5) * length / len(window)
    inside = (expected > start + 5) & (expected < start + length - 5)
    inside &= (expected > 5) & (expected < limit - 5)
    assert_allclose(window[inside], expected[inside], atol=0.05)


@given(BOXES)
def test_a_window_lies_on_its_box(box):
    assert_positions(Picture(ACROSS).window(box, 24, 40)[0], box.x, box.w, 400)
    assert_positions(Picture(DOWN).window(box, 24, 40)[:, 0], box.y, box.h, 300)


@given(BOXES)
def test_the_fast_window_lies_on_the_box_that_it_returns(box):
    window, near = Picture(ACROSS).window_near(box, 64)
    assert_positions(window[0], near.x, near.w, 400)
    assert_positions(Picture(DOWN).window_near(box, 64)[0][:, 0], near.y, near.h, 300)
    assert np.abs(np.subtract(near.centre, box.centre)).max() < 1 + 0.03 * max(box.size)


def test_a_close_up_takes_boxes_in_the_pictures_pixels():
    patch = TargetCrop(Picture(ACROSS), Box(100, 100, 60, 80), 32).patch(Box(97, 99, 64, 82), 8, 16)
    assert_allclose(patch[0], 97 + 4 * (np.arange(16) + 0.5), atol=0.05)


@given(BOXES)
def test_a_close_up_reads_many_boxes_as_it_reads_one(box):
    crop = TargetCrop(Picture(ACROSS + 2 * DOWN), box, 32)
    boxes = [box, Box(box.x + 1.5, box.y - 0.7, 0.9 * box.w, 1.1 * box.h)]
    each = [crop.patch(one, 8, 16) for one in boxes]
    assert_allclose(crop.patches(np.array(boxes), 8, 16), each, atol=0.6)  # 1/32 px of the crop


@pytest.mark.parametrize(
    ("peak", "dtype", "white"),
    [(90, "u1", 255), (1000, "u2", 1023), (60000, "u2", 65535), (0.8, "f4", 1), (260, "f8", 255)],
)
def test_the_scale_suits_the_sensor(peak, dtype, white):
    assert Picture.of(np.full((8, 8), peak, dtype)).scale == pytest.approx(255 / white)


@pytest.mark.parametrize(
    "image",
    [None, [[1]], np.zeros((4, 4), bool), np.zeros(9), np.zeros((4, 4, 2)), np.zeros((0, 4))],
)
def test_what_is_no_image_is_refused(image):
    with pytest.raises(InputError, match="image"):
        Picture.of(image)
