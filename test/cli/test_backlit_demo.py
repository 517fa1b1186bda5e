import re

import cv2
import pytest

from pafimocs_ros import Config, FaceTracker
from pafimocs_ros.cli.main import main


@pytest.mark.slow
def test_the_backlit_face_is_shown_without_and_with_exposure_control(tmp_path, capsys):
    with FaceTracker(Config(solver="batched")) as tracker:
        if tracker.detector_problem:
            pytest.skip(tracker.detector_problem)
    options = ["--frames", "60", "--set", "solver=batched", "--out", str(tmp_path / "demo")]
    assert main(["demo", "--backlit", *options]) == 0
    plain, metered = map(float, re.findall(r"after ([\d.]+) s", capsys.readouterr().out))
    assert metered < 40 / 30 <= plain + 0.05  # the lamp comes on at frame 40

    video = cv2.VideoCapture(str(tmp_path / "demo" / "backlit.mp4"))
    assert video.get(cv2.CAP_PROP_FRAME_COUNT) == 60
    assert video.get(cv2.CAP_PROP_FRAME_WIDTH) == 640
