"""The script that fits the weights, from end to end on generated video."""

import importlib
import itertools
import re
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.optimize import check_grad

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
            shown = 255 - image[..., 1] if folder.name == "inverted" else image  # and grey
            cv2.imwrite(str(folder / f"img/{index + 1:04d}.png"), shown)
    options = ["--preset", "default", "--records", tmp_path / "records", "--folds", "2"]
    done = subprocess.run([sys.executable, SCRIPT, *folders, *options], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    report, _, module = done.stdout.decode().partition('"""')
    written = {}
    exec('"""' + module, written)
    before, fitted, left_out = map(float, re.findall(r"\d\.\d{4}", report))
    assert fitted < min(before, left_out)
    assert written["WEIGHTS"]["default"]["fresh"]["response"] > 1


def test_the_recursions_gradient_is_the_slope_of_its_loss(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPT.parent)
    models, rng, frames = importlib.import_module("fitting_models"), np.random.default_rng(0), []
    for before, count in itertools.pairwise([1, 2, 3, 1, 2]):
        evidence = [{"response": rng.normal()} for _ in range(count)]
        ways = [[{"step": rng.random()} for _ in range(before + 1)] for _ in range(count)]
        facts = [0.3] * count, rng.random(), rng.random(count).tolist(), False, {}
        frames.append(models.Frame(evidence, ways, *facts))
    runs = [models.Run("a", frames), models.Run("b", frames[:2])]
    loss = models.tied(models.Recursion(runs, ["response"], ["step", "hide"]).loss, 1)
    assert check_grad(lambda w: loss(w)[0], lambda w: loss(w)[1], rng.normal(size=4)) < 1e-4
