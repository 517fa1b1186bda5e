"""The networks' files, and what the networks say."""

import os
import shutil
import sys

import cv2
import pytest

from pafimocs_ros import Box, Config, InputError, Tracker
from pafimocs_ros._retired.fusion.face_proposer import FaceProposer
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.networks.model_files import NANOTRACK, NANOTRACK_V3, YUNET
from pafimocs_ros.networks.nanotrack import NanoTrack
from pafimocs_ros.networks.proposals import NanoTrackProposer

VIDEO, FIRST, MOVED = PortraitVideo(), Box(200, 150, 80, 84), Box(230, 135, 88, 92)
BEFORE, AFTER = (Picture(VIDEO.render(box, 0)) for box in (FIRST, MOVED))

pytestmark = pytest.mark.skipif(not YUNET.can_run(), reason="nothing here can run the networks")


@pytest.mark.parametrize("content", [None, b"not a network"])
def test_missing_or_broken_files_say_what_to_get_and_where(tmp_path, content):
    if not NANOTRACK_V3.can_run():
        pytest.skip("nothing here can run NanoTrack")
    for name in NANOTRACK_V3.files if content else ():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=r"get nanotrack_v3_backbone\.onnx .* from https://"):
        Tracker(Config(preset="learned", model_dir=tmp_path))


def test_an_old_opencv_without_onnxruntime_is_named(real_data, monkeypatch):
    monkeypatch.setattr(cv2, "__version__", "4.5.4")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r"onnxruntime, or OpenCV 4\.7 or newer, not 4\.5\.4"):
        Tracker(Config(preset="learned", model_dir=real_data / "models"))


@pytest.mark.parametrize("runtime", ["onnxruntime", "opencv"])
@pytest.mark.parametrize("files", [NANOTRACK, NANOTRACK_V3], ids=["v2", "v3"])
@pytest.mark.parametrize("near", [False, True])
def test_nanotrack_finds_the_moved_face(real_data, tmp_path, monkeypatch, runtime, files, near):
    if runtime == "opencv":
        monkeypatch.setitem(sys.modules, "onnxruntime", None)
    if not files.can_run():
        pytest.skip(f"{runtime} cannot run it here")
    folder = tmp_path / os.fsdecode(b"mod\xe8les")
    folder.mkdir()
    for name in files.files:
        shutil.copy(real_data / "models" / name, folder)
    proposer = NanoTrackProposer(NanoTrack(str(folder)), BEFORE, FIRST)
    box, score = proposer.search(AFTER, FIRST, near).best()
    assert overlap(box, MOVED) > 0.7
    assert score > 0.9


def test_faces_are_proposed_only_for_a_face_and_framed_as_it_was(real_data):
    detector = YuNet(str(real_data / "models"))
    (face,) = FaceProposer(detector, BEFORE, FIRST, 0).near(AFTER, FIRST)
    assert overlap(face, MOVED) > 0.8
    assert FaceProposer(detector, BEFORE, Box(450, 50, 80, 80), 0).near(AFTER, FIRST) == []
