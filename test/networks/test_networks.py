"""The networks' files, and what the networks say."""

import os
import shutil

import cv2
import pytest

from pafimocs_ros import Box, Config, InputError, Tracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.model_files import NANOTRACK, YUNET
from pafimocs_ros.networks.proposals import NetworkProposer, Networks

needs_opencv = pytest.mark.skipif(
    tuple(map(int, cv2.__version__.split(".")[:2])) < YUNET.least_opencv,
    reason="this OpenCV is too old for the networks",
)


@needs_opencv
@pytest.mark.parametrize("content", [None, b"not a network"])
def test_missing_or_broken_files_say_what_to_get_and_where(tmp_path, content):
    for name in NANOTRACK.files if content else ():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=r"get nanotrack_backbone_sim\.onnx .* from https://"):
        Tracker(Config(preset="learned", model_dir=tmp_path))


def test_an_old_opencv_is_named(monkeypatch):
    monkeypatch.setattr(cv2, "__version__", "4.5.4")
    with pytest.raises(InputError, match=r"needs OpenCV 4\.7 or newer, not 4\.5\.4"):
        Tracker(Config(preset="learned"))


@needs_opencv
@pytest.mark.parametrize("folder", ["models", os.fsdecode(b"mod\xe8les")])
def test_the_networks_correct_a_poor_proposal(real_data, tmp_path, folder):
    networks = Networks(str(shutil.copytree(real_data / "models", tmp_path / folder)))
    video, first, moved = PortraitVideo(), Box(200, 150, 80, 84), Box(230, 135, 88, 92)
    adviser = NetworkProposer(networks, Picture(video.render(first, 0)), first)
    picture = Picture(video.render(moved, 0))
    advice = adviser.advise(picture, first)
    assert overlap(advice.box, moved) > 0.7
    assert advice.overrules(first)
    poor = Box(215, 145, 80, 84)
    assert overlap(adviser.refine(picture, poor, advice), moved) > overlap(poor, moved) + 0.1
