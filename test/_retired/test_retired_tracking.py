"""Released classes that the tracker no longer uses, under their released names."""

import importlib

import pytest

from pafimocs_ros import Box
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.model_files import NANOTRACK_V3


def test_the_judge_trusts_a_good_match_and_not_a_cut():
    confidence = importlib.import_module("pafimocs_ros.tracking.confidence")
    judge = confidence.Judge()
    assert judge.confidence(confidence.Evidence(0.3, None, 0.9, 0.8)) > 0.95
    assert judge.confidence(confidence.Evidence(0.05, None, 0.2, 0.1)) < 0.05


@pytest.mark.skipif(not NANOTRACK_V3.can_run(), reason="nothing here can run NanoTrack")
def test_the_adviser_corrects_a_poor_proposal(real_data):
    module = importlib.import_module("pafimocs_ros.vision.networks")
    networks = module.Networks(str(real_data / "models"))
    video, first, moved = PortraitVideo(), Box(200, 150, 80, 84), Box(230, 135, 88, 92)
    adviser = module.Adviser(networks, Picture(video.render(first, 0)), first)
    picture = Picture(video.render(moved, 0))
    advice = adviser.advise(picture, first)
    assert overlap(advice.box, moved) > 0.7
    assert advice.overrules(first)
    poor = Box(215, 145, 80, 84)
    assert overlap(adviser.refine(picture, poor, advice), moved) > overlap(poor, moved) + 0.1
