import cv2
import numpy as np
import pytest

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.illumination.relighting import equalised, face_crop, relit
from pafimocs_ros.imaging.picture import Picture

IMAGE = np.random.default_rng(0).integers(0, 256, (300, 400, 3), np.uint8)


def test_a_small_crop_is_the_cameras_own_pixels():
    assert np.array_equal(face_crop(Picture.of(IMAGE), Box(10, 20, 30, 40)), IMAGE[20:60, 10:40])


@pytest.mark.parametrize(
    ("box", "shape"), [(Box(0, 0, 256, 128), (64, 128, 3)), (Box(-50, 9, 900, 2), (1, 128, 3))]
)
def test_a_large_crop_is_shrunk(box, shape):
    assert face_crop(Picture.of(IMAGE), box).shape == shape


def test_a_deep_image_is_brought_to_eight_bits_at_the_pictures_scale():
    crop = face_crop(Picture(np.full((40, 40), 400, np.uint16), 0.25), Box(5, 5, 10, 10))
    assert crop.dtype == np.uint8
    assert (crop == 100).all()


def test_a_turned_target_is_cut_out_as_it_stood_at_the_start():
    square = IMAGE[:100, :100]
    turned = Picture.of(cv2.rotate(square, cv2.ROTATE_90_CLOCKWISE))
    assert np.array_equal(face_crop(turned, Box(40, 30, 20, 40), 90), square[30:70, 40:60])


@pytest.mark.parametrize("shape", [(8, 8), (8, 8, 3)])
def test_relighting_divides_the_light_out(shape):
    crop = np.full(shape, 200, np.uint8)
    crop[:, :4] = 50
    face = relit(crop, np.array([[0.5, 0.5, 2, 2]]))
    assert face.shape == shape
    assert (face[:, :3] == 100).all()
    assert (face[:, 5:] == 100).all()


@pytest.mark.parametrize(("gain", "level"), [(0, 200), (-1, 200), (np.nan, 20), (np.inf, 20)])
def test_a_useless_gain_gives_a_bounded_picture(gain, level):
    assert (relit(np.full((8, 8), 20, np.uint8), np.full((2, 2), gain)) == level).all()


@pytest.mark.parametrize("dark", [IMAGE // 8, IMAGE[..., 0] // 8])
def test_equalising_raises_the_contrast_of_a_dark_image(dark):
    even = equalised(dark)
    assert even.shape == dark.shape
    assert even.std() > 2 * dark.std()
