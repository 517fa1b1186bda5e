"""The script that fits the weights, from end to end on generated video."""

import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

from pafimocs_ros.media.portrait import PortraitVideo

SCRIPT = Path(__file__).parents[2] / "tools/fit_weights.py"


@pytest.mark.slow
def test_the_fit_finds_that_a_falling_response_means_a_loss(tmp_path):
    folders = [tmp_path / "plain", tmp_path / "inverted"]
    video = PortraitVideo(60, (160, 120), face_width=30)
    for folder in folders:
        (folder / "img").mkdir(parents=True)
        np.savetxt(folder / "groundtruth_rect.txt", np.add(video.boxes, (1, 1, 0, 0)), "%.1f", ",")
        for index, (image, _) in enumerate(video):
            shown = 255 - image if folder.name == "inverted" else image
            cv2.imwrite(str(folder / f"img/{index + 1:04d}.png"), shown)
    options = ["--preset", "default", "--records", tmp_path / "records"]
    done = subprocess.run([sys.executable, SCRIPT, *folders, *options], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    report, _, module = done.stdout.decode().partition('"""')
    written = {}
    exec('"""' + module, written)
    assert report.count("on sequences left out") == 3
    assert written["WEIGHTS"]["default"]["keep"]["response"] > 1
