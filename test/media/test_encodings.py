import array
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recordings import BAYER, ENCODINGS, GREY, YUV, compressed_message, image_message

from pafimocs_ros import InputError
from pafimocs_ros.media.encodings import decode_compressed, decode_image, encoding_of

# Smooth, so that subsampled colour survives, and different in each channel and direction.
_DOWN, _ACROSS = np.mgrid[0:24, 0:32]
SCENE = np.dstack([40 + 2 * _ACROSS, 200 - 2 * _DOWN, 120 + _ACROSS + _DOWN]).astype(np.uint8)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_shows_the_same_scene(encoding):
    image = decode_image(image_message(SCENE, encoding))
    scale = {"uint8": 1, "uint16": 1 / 4, "float32": 255}[image.dtype.name]
    expected = cv2.cvtColor(SCENE, cv2.COLOR_BGR2GRAY) if encoding in GREY else SCENE
    assert image.shape == expected.shape
    assert np.abs(image * float(scale) - expected).max() <= (4 if encoding in BAYER + YUV else 1e-4)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(("padding", "big_endian"), [(3, False), (64, False), (0, True), (5, True)])
def test_padding_and_byte_order_change_nothing(encoding, padding, big_endian):
    image = decode_image(image_message(SCENE, encoding, padding, big_endian))
    np.testing.assert_array_equal(image, decode_image(image_message(SCENE, encoding)))
    assert image.dtype.isnative


@pytest.mark.parametrize(("encoding", "step"), [("nv12", 48), ("nv24", 96), ("bgr8", 0)])
def test_steps_that_drivers_state_wrongly_are_understood(encoding, step):
    message = image_message(SCENE, encoding)
    expected = decode_image(message)
    message.step = step
    np.testing.assert_array_equal(decode_image(message), expected)


def test_ten_bit_values_are_not_stretched_or_cut():
    values = np.array([[0, 1, 1001, 1023]], "<u2")
    fields = {"height": 1, "width": 4, "is_bigendian": 0, "step": 8}
    image = decode_image(SimpleNamespace(encoding="mono16", data=values.tobytes(), **fields))
    assert (image.dtype, image.tolist()) == (np.uint16, values.tolist())


def test_a_plain_image_is_not_copied():
    message = image_message(SCENE, "bgr8")
    message.data = array.array("B", message.data)
    assert np.shares_memory(decode_image(message), np.frombuffer(message.data, np.uint8))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_short_buffer_is_named(encoding):
    message = image_message(SCENE, encoding)
    message.data = message.data[:-1]
    with pytest.raises(InputError, match=f"short buffer: a 32x24 {encoding} image"):
        decode_image(message)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"encoding": "h264"}, "unknown image encoding 'h264'"),
        ({"step": 10}, "step 10 is too small"),
        ({"width": 0}, "0x24"),
        ({"height": 100_000}, "each side must be"),
        ({"encoding": "yuyv", "width": 31}, "odd side"),
    ],
)
def test_an_impossible_message_is_refused_with_the_reason(change, reason):
    fields = vars(image_message(SCENE, "bgr8")) | change
    with pytest.raises(InputError, match=reason):
        decode_image(SimpleNamespace(**fields))


@pytest.mark.parametrize("encoding", [*ENCODINGS, "8SC3", "32SC4", "64FC4"])
@given(
    sizes=st.tuples(*[st.integers(0, 6)] * 2), step=st.integers(0, 40), length=st.integers(0, 999)
)
def test_any_message_gives_an_image_of_its_size_or_a_reason(encoding, sizes, step, length):
    fields = {"height": sizes[0], "width": sizes[1], "step": step, "data": bytes(length)}
    try:
        image = decode_image(SimpleNamespace(encoding=encoding, is_bigendian=0, **fields))
    except InputError:
        return
    assert image.shape in (sizes, (*sizes, 3))


@pytest.mark.parametrize("stated", ["jpeg", "", "png", "yuv422_yuy2; jpeg compressed mono8"])
def test_a_compressed_image_is_read_by_its_bytes(stated):
    image = decode_compressed(compressed_message(SCENE, ".jpg", stated))
    assert np.abs(image.astype(int) - SCENE).mean() < 2


@pytest.mark.parametrize("suffix", [".jpg", ".png"])
def test_an_oversized_compressed_image_is_refused_by_its_header_alone(suffix):
    message = compressed_message(np.zeros((8, 20_000), np.uint8), suffix)
    message.data = message.data[:200]
    with pytest.raises(InputError, match="is 20000x8; each side must be"):
        decode_compressed(message)


@pytest.mark.parametrize("ending", [b"\xff\xd9", b"\xff\xd9 trailer", bytes(64)])
def test_a_jpeg_is_read_however_a_camera_ends_it(ending):
    message = compressed_message(SCENE)
    whole = decode_compressed(message)
    message.data = message.data[:-2].tobytes() + ending
    assert (decode_compressed(message) == whole).all()


def test_png_keeps_its_depth_and_drops_its_alpha():
    deep = SCENE[..., 0].astype(np.uint16) * 4
    np.testing.assert_array_equal(decode_compressed(compressed_message(deep, ".png")), deep)
    with_alpha = cv2.cvtColor(SCENE, cv2.COLOR_BGR2BGRA)
    np.testing.assert_array_equal(decode_compressed(compressed_message(with_alpha, ".png")), SCENE)


@pytest.mark.parametrize("suffix", [".jpg", ".png"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.6, 0.95])
def test_a_compressed_image_cut_short_is_refused(suffix, kept):
    noise = np.random.default_rng(0).integers(0, 255, (64, 64, 3), np.uint8)
    message = compressed_message(noise, suffix)
    message.data = message.data[: int(kept * len(message.data))]
    with pytest.raises(InputError, match="corrupt"):
        decode_compressed(message)


@pytest.mark.parametrize("encoding", ["mono8", "bgr8", "mono16", "bgr16", "32FC1"])
def test_a_decoded_image_is_named_by_its_encoding(encoding):
    assert encoding_of(decode_image(image_message(SCENE, encoding))) == encoding


@pytest.mark.parametrize("encoding", ["mono8", "bgr8", "rgb8", "bgra8", "mono16", "32FC1", "8UC3"])
def test_cv_bridge_agrees_where_it_works(encoding):
    bridge = pytest.importorskip("cv_bridge").CvBridge()
    message = image_message(SCENE, encoding)
    message.data = message.data.tobytes()
    reference = bridge.imgmsg_to_cv2(message)
    if reference.ndim == 3:
        reference = reference[..., ::-1] if encoding == "rgb8" else reference[..., :3]
    np.testing.assert_array_equal(decode_image(message), reference)


def test_cv_bridge_agrees_on_a_compressed_image():
    message = compressed_message(SCENE)
    reference = pytest.importorskip("cv_bridge").CvBridge().compressed_imgmsg_to_cv2(message)
    np.testing.assert_array_equal(decode_compressed(message), reference)
