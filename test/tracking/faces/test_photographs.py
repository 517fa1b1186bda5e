"""A person's photographs, as users have them."""

import shutil
import struct

import cv2
import numpy as np
import pytest
from face_scenes import Cast, recogniser_or_skip

from pafimocs_ros import Config, FaceTracker, InputError
from pafimocs_ros.tracking.faces.finding import FaceFinder
from pafimocs_ros.tracking.faces.gallery import CERTAIN
from pafimocs_ros.tracking.faces.photographs import gallery_from


@pytest.fixture(scope="module")
def cast(real_data):
    return Cast(real_data)


@pytest.fixture(scope="module")
def learn(real_data):
    tools = FaceFinder(str(real_data / "models")), recogniser_or_skip(real_data)
    return lambda path: gallery_from(path, *tools)


def jpeg(image, orientation=1):
    exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x112, 3, 1, orientation, 0, 0)
    content = cv2.imencode(".jpg", image)[1].tobytes()
    return content[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + content[2:]


def png(image):
    return cv2.imencode(".png", image)[1].tobytes()


@pytest.mark.parametrize(
    "encode",
    [
        lambda image: jpeg(cv2.resize(np.rot90(image), (4032, 3312)), 6),
        lambda image: jpeg(image[::-1, ::-1]),
        lambda image: jpeg(cv2.copyMakeBorder(image, 500, 500, 300, 400, cv2.BORDER_CONSTANT)),
        lambda image: png(cv2.cvtColor(image, cv2.COLOR_BGR2BGRA).astype(np.uint16) * 257),
    ],
    ids=["phone", "upside down", "from afar", "16 bits with alpha"],
)
def test_a_photograph_works_as_it_is(cast, learn, tmp_path, encode):
    path = tmp_path / "IMG 0001 é.JPG"
    path.write_bytes(encode(cv2.imread(str(cast.photograph("s5", 1)))))
    (other,) = learn(cast.photograph("s5", 4)).anchors
    assert learn(path).similarity(other) > CERTAIN


def test_a_folder_holds_one_person(cast, learn, tmp_path):
    for number in (1, 2, 3):
        shutil.copy(cast.photograph("s5", number), tmp_path)
    (tmp_path / "._1.png").write_bytes(b"from a Mac")
    (tmp_path / "notes.txt").write_text("me")
    assert len(learn(tmp_path).anchors) == 3
    shutil.copy(cast.photograph("s8", 4), tmp_path)
    with pytest.raises(InputError, match=r"4\.png seems to show someone else"):
        learn(tmp_path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda cast, face: png(cast.room), "shows no face"),
        (lambda cast, face: png(np.hstack([face, face // 2, face])), "shows 3 faces"),
        (lambda cast, face: png(face[:1, :1]), "shows no face"),
        (lambda cast, face: jpeg(face)[:1500], "damaged JPEG"),
        (lambda cast, face: b"", "no picture"),
        (lambda cast, face: b"\0\0\0\x18ftypheic" + bytes(50), "HEIF image.*give a JPEG"),
        (lambda cast, face: png(face)[:16] + struct.pack(">II", 30000, 30000), "30000x30000"),
    ],
)
def test_an_unusable_photograph_is_named_with_the_cause(cast, learn, tmp_path, content, cause):
    (tmp_path / "me.jpg").write_bytes(content(cast, cv2.imread(str(cast.photograph("s5", 1)))))
    with pytest.raises(InputError, match=rf"me\.jpg .*{cause}"):
        learn(tmp_path / "me.jpg")


def test_a_missing_file_and_an_empty_folder_are_named(learn, tmp_path):
    with pytest.raises(InputError, match=r"nobody\.jpg: No such file"):
        learn(tmp_path / "nobody.jpg")
    with pytest.raises(InputError, match="holds 0 photographs"):
        learn(tmp_path)


@pytest.mark.parametrize(("preset", "cause"), [("paper", "preset"), ("default", "models fetch")])
def test_a_person_is_never_followed_without_the_means_to_tell_them(preset, cause):
    with pytest.raises(InputError, match=cause):
        FaceTracker(Config(preset=preset), person="me.jpg")
