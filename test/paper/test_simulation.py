"""The simulated video, and the `simulate` verb."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pafimocs_ros.cli.main import main
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.paper.simulation import Scenario, Simulation


def simulation(**settings):
    return Simulation(Scenario(**settings), np.random.default_rng(0))


def test_the_frames_obey_the_image_model():
    video = simulation(noise_variance=4)
    model = video.model(20)
    variances = [
        model.regression(Picture(image), box[None]).residuals(light[None]).var()
        for image, box, light in zip(video, video.boxes, video.coefficients, strict=True)
    ]
    assert variances[0] == 0
    assert_allclose(variances[1:], 4, rtol=0.2)


def test_the_support_changes_only_on_every_fifth_frame_and_keeps_its_size():
    video = simulation(frames=2000)
    changes = np.flatnonzero((video.support[1:] != video.support[:-1]).any(axis=1)) + 1
    assert set(changes % 5) == {0}
    assert video.support[0].sum() == 5
    assert video.support.sum(axis=1).mean() == pytest.approx(5, abs=0.7)
    assert not video.coefficients[~video.support].any()


@pytest.mark.parametrize("as_floats", [False, True])
@pytest.mark.parametrize("as_bag", [False, True])
def test_simulate_writes_a_recording_with_its_truth(tmp_path, as_floats, as_bag):
    if as_bag:
        pytest.importorskip("rosbags")
    flags = ["--float"] * as_floats + ["--bag"] * as_bag
    assert main(["simulate", "--out", str(tmp_path), "--frames", "30", *flags]) == 0

    video = simulation(frames=30)
    recording = open_recording(tmp_path / "bag" if as_bag else tmp_path)
    images = np.array(list(video))
    assert images.max() > 255
    expected = images if as_floats else images.round().clip(0, 255)
    assert_array_equal([frame.image for frame in recording], expected)
    assert_allclose(recording.truth, video.boxes, atol=1e-4)
    states = np.loadtxt(tmp_path / "states.csv", delimiter=",", skiprows=1)
    assert_array_equal(states[:, 1:], np.hstack([video.motion, video.coefficients]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--frames", "1"], "frames must lie between"),
        (["--noise-variance", "much"], "noise_variance must be a finite number"),
        (["--order", "1"], "only 3 coefficients"),
    ],
)
def test_simulate_refuses_a_bad_scenario(tmp_path, capsys, options, cause):
    assert main(["simulate", "--out", str(tmp_path), *options]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
