"""The preset `paper` keeps its published values, and says what they do."""

import logging

import numpy as np

from pafimocs_ros.cli.main import main
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.tracker import Tracker


def followed(**settings):
    video = PortraitVideo(frames=20, size=(160, 120), face_width=32)
    with Tracker(Config(preset="paper", solver="batched", **settings)) as tracker:
        estimates = [tracker.start(video.image(0), video.box(0))]
        estimates += [tracker.update(video.image(index)) for index in range(1, len(video))]
    notes = [note for estimate in estimates for note in estimate.notes]
    return auc(np.array([estimate.box for estimate in estimates]), video.boxes), notes


def test_the_published_scale_step_is_named_once_and_the_advice_mends_it():
    lost, (note,) = followed()
    assert "scale_variance of 0.1 changes the box's size by 32% a frame" in note
    assert "set scale_variance to 0.0001" in note
    held, notes = followed(scale_variance=0.0001)
    assert not notes
    assert lost < 0.3 < 0.7 < held


def test_the_command_line_logs_it_at_the_first_frame(tmp_path, caplog):
    assert main(["simulate", "--out", str(tmp_path / "video"), "--frames", "2"]) == 0
    start = ["--box", "24,24,40,40", "--preset", "paper", "--out", str(tmp_path / "out")]
    with caplog.at_level(logging.WARNING):
        assert main(["track", str(tmp_path / "video"), *start]) == 0
    assert "frame 0: preset paper will soon lose the target" in caplog.text
