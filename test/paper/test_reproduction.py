"""The Monte Carlo experiment, cut down to a few runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pafimocs_ros.cli.main import main
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.filters import Parameters
from pafimocs_ros.paper.reproduction import (
    CONTENDERS,
    Experiment,
    MonteCarloRun,
    Outcome,
    Squares,
    nmse,
    run_once,
    summarise,
    tracking_errors,
)
from pafimocs_ros.paper.simulation import Scenario, Simulation


def errors_of(scenario, **parameters):
    """The mean squared error of the motion, and the median relative one of the light."""
    confine_libraries()
    video, rng = Simulation(scenario, np.random.default_rng(0)), np.random.default_rng(1)
    experiment = Experiment(particles=40, solver="batched")
    errors = tracking_errors(video, 20, Parameters(**parameters), experiment, rng)
    energy = (video.coefficients[-10:] ** 2).sum(axis=1).mean()
    return errors.motion[-10:].mean(), np.median(errors.light[-10:]) / energy


def test_the_nmse_is_a_ratio_of_means_over_runs():
    def outcome(truth, error):
        return Outcome(
            Squares(*np.array(truth)[:, None]), {"f": Squares(*np.array(error)[:, None])}
        )

    outcomes = [outcome([1.0, 1.0], [1.0, 0.0]), outcome([15.0, 3.0], [5.0, 1.0])]
    assert_allclose(nmse(outcomes, "f"), [7 / 20])
    assert summarise(outcomes, "f")[1:] == pytest.approx((7 / 20, 1 / 4, 1 / 4, 1))


@pytest.mark.slow
def test_pafimocs_beats_the_low_order_and_the_sampling_filters():
    outcomes = [run_once(MonteCarloRun(Scenario(), Experiment(), number)) for number in range(3)]
    scores = {name: summarise(outcomes, name).nmse for name in CONTENDERS}
    assert scores["pafimocs"] < 0.02
    for name in ("pf-mt-3", "pf-gordon-3", "pf-gordon-20", "aux-pf-3", "aux-pf-20"):
        assert scores["pafimocs"] < scores[name]


def test_sparsity_pays_on_a_face_too_small_for_the_dictionary():
    scenario = Scenario(frames=21, face_size=16)
    _, dense = errors_of(scenario, algorithm="pf-mt")
    _, sparse = errors_of(scenario, sparsity_weight=100)
    assert sparse < dense / 10


@pytest.mark.slow
@pytest.mark.parametrize(("outliers", "limit"), [("sparse", 0.06), ("mixture", 0.005)])
def test_track_and_light_hold_with_a_third_of_the_face_covered(outliers, limit):
    scenario = Scenario(frames=21, occlusion=1 / 3)
    _, spoiled = errors_of(scenario)
    motion, light = errors_of(scenario, outliers=outliers)
    assert motion < 1
    assert light < limit
    assert spoiled > 0.2


def test_a_filter_scores_the_same_whichever_others_run(tmp_path):
    def table(*filters):
        small = ["--runs", "1", "--frames", "3", "--jobs", "1", "--overwrite"]
        assert main(["reproduce", "--out", str(tmp_path), *small, "--filters", *filters]) == 0
        return [row.split(",") for row in (tmp_path / "nmse.csv").read_text().splitlines()]

    both = table("aux-pf-3", "pafimocs", "pafimocs")
    assert both[0] == ["frame", "pafimocs", "aux-pf-3"]
    assert table("aux-pf-3") == [row[::2] for row in both]


@pytest.mark.slow
def test_reproduce_writes_the_same_curves_with_any_number_of_jobs(tmp_path):
    for jobs in "12":
        small = ["--runs", "3", "--frames", "4", "--particles", "10"]
        assert main(["reproduce", "--out", str(tmp_path / jobs), "--jobs", jobs, *small]) == 0
    header, *rows = (tmp_path / "1" / "nmse.csv").read_text().splitlines()
    assert header == (
        "frame,pafimocs,pafimocs-ssc,pf-mt-3,pf-mt-20,pf-gordon-3,pf-gordon-20,aux-pf-3,aux-pf-20"
    )
    assert [row.split(",")[0] for row in rows] == ["1", "2", "3"]
    assert (tmp_path / "2" / "nmse.csv").read_text().splitlines()[1:] == rows
    assert (tmp_path / "1" / "nmse.png").read_bytes().startswith(b"\x89PNG")
