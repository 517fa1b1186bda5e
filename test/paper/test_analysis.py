"""The sparsity study, the fitted settings, and the `analyze` verb."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pafimocs_ros.cli.main import main
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.paper.analysis import LightSample, Study, study_light
from pafimocs_ros.paper.analysis_fit import fit_settings
from pafimocs_ros.paper.simulation import Scenario, Simulation
from pafimocs_ros.results.settings_file import read_settings
from pafimocs_ros.tracking.config import Config

BOX = np.array([2.0, 2.0, 30.0, 30.0])
ABSENT = np.full(4, np.nan)


def samples(boxes, level=100):
    return [LightSample(i, np.full((40, 40), level, np.uint8), box) for i, box in enumerate(boxes)]


def test_changes_are_shares_of_the_new_support_and_skip_gaps():
    coefficients = np.array([[1, 1, 0, 0], [0, 1, 1, 1], [1, 0, 0, 0.01]])
    study = Study(np.array([1, 2, 4]), np.zeros((3, 4)), coefficients, 1, np.ones(4), Box(*BOX))
    assert_allclose(study.sizes, [2 / 4, 3 / 4, 1 / 4])
    assert_allclose(study.additions, [np.nan, 2 / 3, np.nan])
    assert_allclose(study.removals, [np.nan, 1 / 3, np.nan])


@pytest.mark.slow
def test_the_parameters_of_a_long_simulation_are_recovered():
    confine_libraries()
    scenario = Scenario(
        frames=1500,
        support_period=1,
        noise_variance=9,
        add_probability=0.02,
        remove_probability=0.1,
    )
    video = Simulation(scenario, np.random.default_rng(0))
    annotated = map(LightSample, range(scenario.frames), video, video.boxes)
    fitted = fit_settings(study_light(annotated, scenario.order)["legendre"])
    assert fitted.pop("scale_variance") == 0
    assert fitted == pytest.approx({name: getattr(scenario, name) for name in fitted}, rel=0.1)


@pytest.mark.parametrize("jitter", [0, 3])
def test_the_jitter_of_annotated_boxes_is_not_taken_for_motion(jitter):
    """With a jitter of 3, the mean square step is 22 times the walk's own."""
    rng = np.random.default_rng(0)
    walks = rng.normal(0, 0.9, (4000, 3)).cumsum(axis=0) + rng.normal(0, jitter, (4000, 3))
    boxes = np.hstack([walks[:, :2], np.full((4000, 2), 30)])
    study = Study(np.arange(4000), boxes, walks[:, 2:] / 10, 1, np.ones(1), Box(*BOX))
    expected = {"position_variance": 0.81, "scale_variance": 0, "coefficient_variance": 0.0081}
    fitted = fit_settings(study, sparse=False)
    assert fitted == pytest.approx({**expected, "noise_variance": 1}, rel=0.15)


@pytest.mark.parametrize("level", [0, 100, 255])
def test_a_blank_recording_still_gives_valid_settings(level):
    study = study_light(samples([ABSENT, BOX, BOX, BOX, ABSENT, BOX], level), 20)["legendre"]
    assert study.frames.tolist() == [2, 3, 5]
    assert not study.support.any()
    assert Config(**fit_settings(study)).position_variance == 0


@pytest.mark.parametrize(
    ("boxes", "cause"),
    [
        ([ABSENT] * 3, "none of the frames has a box"),
        ([BOX, BOX, ABSENT, BOX], "two consecutive frames"),
        ([np.array([0, 0, 5.0, 5.0])] * 3, "lower the order"),
    ],
)
def test_too_little_data_is_refused(boxes, cause):
    with pytest.raises(InputError, match=cause):
        study_light(samples(boxes), 20)


def test_analyze_writes_the_supports_and_settings_that_the_tracker_loads(tmp_path):
    video, out = tmp_path / "video", tmp_path / "out"
    assert main(["simulate", "--out", str(video), "--float", "--noise-variance", "4"]) == 0
    assert main(["analyze", str(video), "--out", str(out), "--frames", "20"]) == 0

    config = Config.from_values(read_settings(out / "settings.yaml"))
    assert (config.preset, config.noise_variance) == ("paper", pytest.approx(4, rel=0.05))
    with (out / "support.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 3 * 19
    true_support = Simulation(Scenario(), np.random.default_rng(0)).support[19]
    assert rows[18]["dictionary"] == "legendre"
    assert true_support[[int(index) for index in rows[18]["support"].split()]].all()
    assert (out / "support.png").read_bytes().startswith(b"\x89PNG")


def test_a_real_face_is_not_taken_for_constant_light(real_data, tmp_path):
    assert main(["analyze", str(real_data / "sequences" / "Man"), "--out", str(tmp_path)]) == 0
    assert read_settings(tmp_path / "settings.yaml")["coefficient_variance"] > 1e-3
