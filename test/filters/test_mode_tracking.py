"""The modes under outliers, and the particles that are spared a solve."""

from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pafimocs_ros.filters import Measurement, Parameters, Particles, Regression, step, update
from pafimocs_ros.filters.mode_tracking import ModeTracker, Penalty
from pafimocs_ros.filters.noise import MixtureOutliers, SparseOutliers
from pafimocs_ros.solvers import Problem, make_solver
from pafimocs_ros.solvers.plain import PlainSolver
from pafimocs_ros.solvers.problem import definite

RNG = np.random.default_rng(0)
DICTIONARY = RNG.normal(0, 10, (60, 4))
TRUTH = np.array([1.0, 0.0, -2.0, 0.0])
SIGNAL = RNG.normal(DICTIONARY @ TRUTH, 2) + 100 * (np.arange(60) < 15)
PENALTY = Penalty(
    centre=np.array([[0.8, 0, -1.8, 0]]),
    stiffness=np.array([[5.0, 0, 5, 0]]),
    sparsity=np.array([[0, 3.0, 0, 3]]),
)


def mode(solver_name, outliers):
    measurement = Measurement(Regression(SIGNAL[None], DICTIONARY), noise_variance=4.0)
    with closing(make_solver(solver_name)) as solver:
        return ModeTracker(solver, outliers).modes(measurement, PENALTY, np.array([0]))[0]


@pytest.mark.parametrize("solver", ["cvxopt", "batched"])
def test_hubers_loss_gives_the_minimum_over_an_explicit_outlier_vector(solver):
    joint = np.hstack([DICTIONARY, np.eye(60)])
    stiffness = np.pad(PENALTY.stiffness, ((0, 0), (0, 60)))
    linear = SIGNAL @ joint / 4 + stiffness * np.pad(PENALTY.centre, ((0, 0), (0, 60)))
    sparsity = np.pad(PENALTY.sparsity, ((0, 0), (0, 60)), constant_values=1.5 / 2)
    problem = Problem(definite(joint.T @ joint / 4), linear, stiffness, sparsity)
    expected = PlainSolver(1e-9).solve(problem).coefficients[0, :4]
    assert_allclose(mode(solver, SparseOutliers(1.5)), expected, atol=5e-3)


@pytest.mark.parametrize("solver", ["cvxopt", "batched"])
def test_the_mixture_passes_over_outliers_that_spoil_least_squares(solver):
    assert np.abs(mode(solver, None) - TRUTH).max() > 0.4
    assert_allclose(mode(solver, MixtureOutliers(0.1)), TRUTH, atol=0.1)


@pytest.mark.parametrize("outliers", [SparseOutliers(1.5), MixtureOutliers(0.1)])
def test_the_reweighting_has_the_slope_of_the_loss(outliers):
    residuals = np.linspace(-9, 9, 50)
    slopes = (
        outliers.log_density(residuals - 1e-5) - outliers.log_density(residuals + 1e-5)
    ) / 2e-5
    assert_allclose(outliers.precision(residuals) * residuals, slopes, atol=1e-6)


class Offset:
    """The motion adds to the signal, so that a wrong one fits badly."""

    def move(self, motion, observation, rng):
        return rng.normal(motion, 3)

    def measure(self, motion, observation):
        return Measurement(Regression(observation - motion, DICTIONARY), 1.0)


@pytest.mark.parametrize("algorithm", ["pafimocs", "pafimocs-ssc", "pf-mt"])
@pytest.mark.parametrize("variance", [1.0, 1e-3])  # the small one makes the first guess too high
def test_skipping_hopeless_particles_changes_no_weight(algorithm, variance, monkeypatch):
    def weighted():
        start = Particles.at([0], 4, 200, TRUTH * 0.7)
        parameters, rng = Parameters(algorithm, variance), np.random.default_rng(0)
        with closing(make_solver("cvxopt")) as solver:
            return step(start, DICTIONARY @ TRUTH, Offset(), parameters, solver, rng).weighted

    spared = weighted()
    monkeypatch.setattr(update, "NEGLIGIBLE", np.inf)
    full = weighted()
    assert np.isfinite(full.log_weights).all()
    assert np.isneginf(spared.log_weights).sum() > 40
    assert (full.log_weights[np.isneginf(spared.log_weights)] < full.log_weights.max() - 30).all()
    assert_allclose(spared.weights, full.weights, atol=1e-3)
