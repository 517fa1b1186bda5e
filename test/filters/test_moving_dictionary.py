"""A dictionary that depends on the particle's motion."""

import math
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pafimocs_ros.filters import ALGORITHMS, Measurement, Parameters, Particles, Regression, step
from pafimocs_ros.solvers import make_solver
from pafimocs_ros.solvers.problem import TOLERANCE

SOLVERS = ("cvxopt", "batched")


@dataclass
class Seen:
    """Every particle sees the observation itself, through the dictionary at its motion."""

    dictionary_at: object
    noise_variance: float = 1.0
    deviation: float = 0.0

    def move(self, motion, observation, rng):
        return rng.normal(motion, self.deviation)

    def measure(self, motion, observation):
        return Measurement(Regression(observation, self.dictionary_at(motion)), self.noise_variance)


def weighted(start, observation, model, solver, **settings):
    parameters = Parameters(add_probability=0, remove_probability=0, **settings)
    with closing(make_solver(solver)) as opened:
        rng = np.random.default_rng(0)
        return step(start, observation, model, parameters, opened, rng).weighted


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_case_worked_by_hand(solver):
    """The dictionary is u times the identity, and the observation y is (10, 3).

    Both variances, beta and gamma are 1, and the last coefficients 0. So the first coefficient, on
    the support, is u y / (u^2 + 1), and the second, off it, is (u y - 1) / u^2. At u = 0 the
    particle explains nothing.
    """
    gains = np.array([[1.0], [2.0], [3.0], [0.0]])
    start = Particles(gains, np.zeros((4, 2)), np.tile([True, False], (4, 1)), np.zeros(4))
    model = Seen(lambda motion: motion[..., None] * np.eye(2))
    ones = {"coefficient_variance": 1, "prior_weight": 1, "sparsity_weight": 1}
    result = weighted(start, np.array([10.0, 3.0]), model, solver, **ones)

    modes = np.array([[5, 2], [4, 5 / 4], [3, 8 / 9], [0, 0]])
    assert_allclose(result.coefficients, modes, atol=0.01)
    residuals = np.array([25 + 1, 4 + 1 / 4, 1 + 1 / 9, 100 + 9])
    dimensions = np.array([4, 4, 4, 2])  # two pixels, and the new support
    expected = -(residuals + (modes**2).sum(axis=1) + dimensions * math.log(2 * math.pi)) / 2
    assert_allclose(result.log_weights, expected, atol=TOLERANCE)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("outliers", ["none", "sparse", "mixture"])
@pytest.mark.parametrize("length", [12, 3], ids=["tall", "fat"])
def test_each_particle_gets_what_it_would_alone(solver, outliers, length):
    rng = np.random.default_rng(1)
    dictionaries = rng.normal(size=(length, 5)) + 0.01 * rng.normal(size=(6, length, 5))
    observation = dictionaries[0] @ (3, 0, 0, 2, 0) + rng.normal(0, 0.1, length)
    support = rng.random((6, 5)) < 0.5
    start = Particles(np.zeros((6, 1)), support * (3.0, 0, 0, 2, 0), support, np.zeros(6))
    settings = {"outliers": outliers, "coefficient_variance": 1}
    together = weighted(start, observation, Seen(lambda _: dictionaries, 0.01), solver, **settings)
    for index, dictionary in enumerate(dictionaries):
        model = Seen(lambda _, own=dictionary: own, 0.01)
        alone = weighted(start.copies([index]), observation, model, solver, **settings)
        assert_allclose(
            dictionary @ (together.coefficients[index] - alone.coefficients[0]), 0, atol=0.03
        )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_filter_follows_a_drifting_tone(solver, algorithm):
    """The motion is the frequency. Most particles are too far off to be solved for."""
    times = np.linspace(0, 1, 40)[:, None]
    model = Seen(lambda f: np.sin(2 * np.pi * f[..., None] * times * (1, 2, 3)), 0.001, 0.05)
    particles, rng = Particles.at([2.0], 3, 100, [1, 0, 0.5]), np.random.default_rng(0)
    parameters = Parameters(algorithm, coefficient_variance=1e-4)
    with closing(make_solver(solver)) as opened:
        for frequency in np.linspace(2, 2.3, 8):
            observation = model.dictionary_at(np.array([[frequency]]))[0] @ (1, 0, 0.5)
            result = step(particles, observation, model, parameters, opened, rng)
            particles = result.particles
    assert_allclose(result.weighted.mean_motion, 2.3, atol=0.01)
    assert_allclose(result.weighted.mean_coefficients, [1, 0, 0.5], atol=0.1)
