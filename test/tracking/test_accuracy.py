"""Accuracy must not fall below the committed baseline, and the light must be the true one."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from face_scenes import recogniser_or_skip

from pafimocs_ros import Config, Tracker
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.paper.simulation import Scenario, Simulation

# The AUCs as last measured. Raise them when the tracker improves.
BASELINE = json.loads(Path(__file__).with_name("accuracy_baseline.json").read_text())
TOLERANCE = 0.02  # other library versions round otherwise, which acts like another seed
GENERATED = {
    "sweeping shadow": PortraitVideo(120, (320, 240)),
    "small face": PortraitVideo(120, (160, 120), face_width=20),
    "five frames a second": PortraitVideo(40, (320, 240), rate=5.0),
}


def track(images, box, rate=30.0, **settings):
    images = iter(images)
    with Tracker(Config(solver="batched", **settings)) as tracker:
        first = tracker.start(next(images), box, 0.0)
        return [first, *(tracker.update(image, n / rate) for n, image in enumerate(images, 1))]


def score(name, images, truth, rate=30.0, **settings):
    measured = auc([estimate.box for estimate in track(images, truth[0], rate, **settings)], truth)
    print(f'"{name}": {measured:.3f}')
    return measured


@pytest.mark.parametrize("name", GENERATED)
def test_generated_video_keeps_its_baseline(name):
    video = GENERATED[name]
    measured = score(name, (image for image, _ in video), video.boxes, video.rate)
    assert measured > BASELINE[name] - TOLERANCE


@pytest.mark.parametrize("name", ["Man", "David", "Jumping"])
def test_real_video_keeps_its_baseline(real_data, name):
    recording = open_recording(real_data / "sequences" / name)
    measured = score(name, (frame.image for frame in recording), recording.truth)
    assert measured > BASELINE[name] - TOLERANCE


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Man", "Shaking", "DragonBaby"])
def test_learned_keeps_its_baseline(real_data, name):
    recogniser_or_skip(real_data)
    recording, key = open_recording(real_data / "sequences" / name), f"{name}, learned"
    settings = {"preset": "learned", "model_dir": str(real_data / "models")}
    measured = score(key, (frame.image for frame in recording), recording.truth, **settings)
    assert measured > BASELINE[key] - TOLERANCE


def gain_error(estimates, gains):
    """The RMS error of each gain image over the true one's RMS, averaged over the frames."""
    found, gains = np.array([estimate.illumination for estimate in estimates]), np.array(gains)
    errors = np.linalg.norm(found - gains, axis=(1, 2)) / np.linalg.norm(gains, axis=(1, 2))
    print(f"gain error {errors.mean():.3f}, worst frame {errors.max():.3f}")
    return errors.mean()


def test_the_gain_is_the_light_of_the_papers_simulation():
    estimates, gains = [], []
    for seed in range(5):
        simulation = Simulation(Scenario(face_size=64), np.random.default_rng(seed))
        estimates += track(simulation, simulation.boxes[0])
        true = 1 + simulation.coefficients @ simulation.model(20).basis.T
        gains += [cv2.resize(gain.reshape(64, 64), (32, 32)) for gain in true]
    assert gain_error(estimates, gains) < 0.05


def test_the_gain_is_the_light_on_a_moving_face():
    video = PortraitVideo()
    estimates = track((image for image, _ in video), video.box(0))
    gains = [
        Picture(video.gain(index / video.rate)).window(video.box(index), 32, 32)
        for index in range(len(video))
    ]
    assert gain_error(estimates, gains) < 0.05
