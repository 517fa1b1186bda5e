import cv2
import numpy as np
import pytest

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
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


@pytest.mark.parametrize("shape", [(60, 48), (60, 48, 3)])
@pytest.mark.parametrize("level", [60, 128])
def test_a_level_evens_out_a_dark_start_and_keeps_the_detail(shape, level):
    stripes = np.where(np.arange(60) % 4 < 2, 1.2, 0.8)[:, None]
    start_light, gain = np.linspace(8, 24, 48), np.linspace(4, 2, 48)
    crop = np.broadcast_to((stripes * start_light * gain).T, shape[::-1]).T.astype(np.uint8)
    assert relit(crop, gain[None]).mean() == pytest.approx(16, abs=0.5)
    face = relit(crop, gain[None], level)
    assert face.mean() == pytest.approx(level, abs=0.5)
    assert face[:, :16].mean() == pytest.approx(face[:, -16:].mean(), rel=0.1)
    assert face[0::4].mean() / face[2::4].mean() == pytest.approx(1.5, rel=0.03)


def test_a_level_leaves_black_alone_and_must_be_a_grey_level():
    assert not relit(np.zeros((1, 5), np.uint8), np.ones((2, 2)), 128).any()
    for level in -1, 256, np.nan:
        with pytest.raises(InputError, match="level must lie between"):
            relit(IMAGE, np.ones((2, 2)), level)


def test_a_level_brings_side_lit_faces_nearer_to_frontal_light(real_data):
    errors = []
    for folder in sorted((real_data / "faces/light").glob("B*")):
        front, side = (cv2.imread(str(folder / f"A+0{at}E+00.png"), 0) for at in ("00", "50"))
        scaled = side * (front.mean() / side.mean())
        even = relit(side, np.ones((1, 1)), front.mean())
        errors.append([np.std(face - front.astype(float)) for face in (scaled, even)])
    scaled, even = np.mean(errors, axis=0)
    assert even < 0.6 * scaled
