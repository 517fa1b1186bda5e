import io
import struct

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from pafimocs_ros.imaging.image_headers import is_cut_jpeg, stated_size

PICTURE = np.random.default_rng(0).integers(0, 255, (70, 301, 3), np.uint8)


def encoded(suffix):
    if not cv2.haveImageWriter(f"x{suffix}"):
        return None
    grey, floats = suffix in (".pbm", ".pgm"), suffix in (".pfm", ".hdr")
    image = PICTURE[..., 0] if grey else PICTURE.astype(np.float32 if floats else np.uint8)
    return cv2.imencode(suffix, image)[1].tobytes()


@pytest.mark.parametrize(
    "suffix",
    [
        ".jpg",
        ".png",
        ".bmp",
        ".pbm",
        ".pgm",
        ".ppm",
        ".pam",
        ".pfm",
        ".tif",
        ".webp",
        ".jp2",
        ".ras",
        ".hdr",
        ".gif",
        ".avif",
    ],
)
def test_the_size_is_read_from_every_format_that_opencv_writes(suffix):
    content = encoded(suffix) or pytest.skip(f"this OpenCV writes no {suffix}")
    assert stated_size(content) == (301, 70)


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("RGB", {"format": "JPEG", "progressive": True}),
        ("RGB", {"format": "WEBP", "quality": 50}),
        ("RGBA", {"format": "WEBP", "quality": 50}),
        ("RGB", {"format": "TIFF", "big_tiff": True}),
        ("I;16B", {"format": "TIFF"}),
        ("P", {"format": "GIF"}),
    ],
)
def test_the_size_is_read_from_their_variants(mode, options):
    Image.new(mode, (301, 70)).save(file := io.BytesIO(), **options)
    assert stated_size(file.getvalue()) == (301, 70)


@pytest.mark.parametrize("padding", [b"\xff\xff\xff", b"junk", b"\xff\0", b"\xff\xd0"])
def test_a_jpegs_size_cannot_hide_behind_what_the_decoder_skips(padding):
    content = encoded(".jpg").replace(b"\xff\xc0", padding + b"\xff\xc0", 1)
    assert cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_COLOR) is not None
    assert stated_size(content) == (301, 70)


def test_comments_and_rows_from_the_top_do_not_mislead():
    assert stated_size(b"P5\n# 1 1\n301 # wide\n70\n255\n") == (301, 70)
    bitmap = bytearray(encoded(".bmp"))
    struct.pack_into("<i", bitmap, 22, -70)
    assert stated_size(bytes(bitmap)) == (301, 70)


def test_what_pillow_would_refuse_still_tells_its_size(recwarn):
    png = encoded(".png")
    note_with_wrong_checksum = b"\0\0\0\3tEXta\0b\0\0\0\0"
    assert stated_size(png[:33] + note_with_wrong_checksum + png[33:]) == (301, 70)
    bitmap = bytearray(encoded(".bmp"))
    struct.pack_into("<iiHHI", bitmap, 18, 90_000, 80_000, 1, 24, 77)  # an unknown compression
    assert stated_size(bytes(bitmap)) == (90_000, 80_000)
    damaged_exif = b"\xff\xe1\0\x12Exif\0\0II*\0\x08\0\0\0\x09\0"
    assert stated_size(b"\xff\xd8" + damaged_exif + encoded(".jpg")[20:]) == (301, 70)
    assert not recwarn


def test_a_thumbnails_end_does_not_hide_that_a_jpeg_is_cut():
    thumbnail = cv2.imencode(".jpg", PICTURE[:8, :8])[1].tobytes()
    segment = b"\xff\xe5" + struct.pack(">H", len(thumbnail) + 2) + thumbnail
    whole = b"\xff\xd8" + segment + encoded(".jpg")[2:]
    assert stated_size(whole) == (301, 70)
    assert is_cut_jpeg(whole[:-500])
    assert not any(map(is_cut_jpeg, (whole, whole + b"trailer", encoded(".png"))))


STARTS = [b"\xff\xd8", b"II*\0", b"MM\0+", b"P6 ", b"P7\n", b"RIFFsizeWEBP", b"#?RGBE", b"GIF89a"]


@given(st.sampled_from(STARTS), st.binary(max_size=40))
def test_a_damaged_header_gives_a_size_or_none(start, rest):
    size = stated_size(start + rest)
    assert size is None or len(size) == 2
