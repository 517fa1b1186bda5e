"""Image files and CompressedImages: limits, EXIF, and the names of what is not supported."""

import os
import struct
import zlib
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from pafimocs_ros import InputError, open_source
from pafimocs_ros.media.encodings import decode_compressed, decode_file

PICTURE = np.zeros((16, 40, 3), np.uint8)
JPEG = cv2.imencode(".jpg", PICTURE)[1].tobytes()
DEPTH = cv2.imencode(".png", np.zeros((16, 40), np.uint16))[1].tobytes()


def message(stated, data):
    return SimpleNamespace(format=stated, data=np.frombuffer(data, np.uint8))


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".bmp", ".ppm", ".pam", ".tif", ".ras"])
def test_a_huge_image_never_reaches_the_decoder(suffix, monkeypatch):
    content = cv2.imencode(suffix, np.zeros((2, 20_000, 3), np.uint8))[1]
    monkeypatch.delattr(cv2, "imdecode")
    with pytest.raises(InputError, match="is 20000x2; each side must be"):
        decode_file(content)


def test_nor_does_one_of_unknown_size(monkeypatch):
    monkeypatch.delattr(cv2, "imdecode")
    with pytest.raises(InputError, match="seems to be an OpenEXR image, which is not read"):
        decode_file(b"\x76\x2f\x31\x01" + bytes(99))


def test_exif_turns_a_file_but_not_a_message():
    exif = b"Exif\0\0II*\0" + struct.pack("<IHHHIII", 8, 1, 0x112, 3, 1, 6, 0)
    content = JPEG[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + JPEG[2:]
    assert decode_file(content).shape == (40, 16, 3)
    assert decode_compressed(message("jpeg", content)).shape == (16, 40, 3)


@pytest.mark.parametrize(
    ("stated", "data", "name"),
    [
        ("h264", b"\0\0\0\1\x67" + bytes(20), "H.264 video .*'h264'.*republish"),
        ("HEVC", b"\0\0\0\1\x40" + bytes(20), "H.265 video"),
        ("", b"\0\0\1\x67" + bytes(20), "H.264 or H.265 video"),
        ("vp9", b"\x82I\x83B", "video codec .*'vp9'"),
        ("zstd", bytes(21) + zlib.compress(bytes(99)), "zstd compression"),
        ("16UC1; compressedDepth png", bytes(12) + DEPTH, "holds depth .*colour or infrared"),
        ("32FC1; compressedDepth rvl", bytes(40), "holds depth"),
        ("", bytes(12) + DEPTH, "holds depth"),
        ("svo", b"anything", "'svo'.* is not supported"),
    ],
)
def test_another_transport_is_refused_by_its_name(stated, data, name):
    with pytest.raises(InputError, match=name) as refusal:
        decode_compressed(message(stated, data))
    assert "corrupt" not in str(refusal.value)


@pytest.mark.parametrize("stated", ["jpeg", "bgr8; png compressed bgr8", ""])
def test_a_damaged_still_image_is_called_corrupt(stated):
    with pytest.raises(InputError, match="corrupt"):
        decode_compressed(message(stated, b"oops"))


def test_a_pipe_or_a_huge_file_among_the_frames_is_skipped_unread(tmp_path, caplog):
    for number in (1, 3, 5):
        (tmp_path / f"{number}.jpg").write_bytes(JPEG)
    os.mkfifo(tmp_path / "2.jpg")
    with (tmp_path / "4.jpg").open("wb") as file:
        file.truncate(1 << 30)
    assert [frame.index for frame in open_source(tmp_path)] == [0, 2, 4]
    assert [frame.file for frame in open_source(tmp_path)] == ["1.jpg", "3.jpg", "5.jpg"]
    assert "2.jpg: it is a pipe" in caplog.text
    assert "4.jpg: it is larger than 512 MiB" in caplog.text
    with pytest.raises(InputError, match="is a pipe: save the video to a file"):
        open_source(tmp_path / "2.jpg")


@pytest.mark.parametrize(
    ("name", "reason"), [("1.HEIC", "holds .HEIC images, which"), ("a.mp4", "the video a.mp4")]
)
def test_a_folder_of_other_files_is_described(tmp_path, name, reason):
    (tmp_path / name).touch()
    with pytest.raises(InputError, match=reason):
        open_source(tmp_path)
