"""The baselines on a linear Gaussian model, where the Kalman filter is exact."""

from contextlib import closing

import numpy as np
import pytest

from pafimocs_ros.filters import Measurement, Parameters, Particles, Regression, step
from pafimocs_ros.solvers import make_solver

# Columns: the motion, then two coefficients.
DESIGN = np.array([[1.0, 1.0, 0.0], [1.0, -0.5, 1.0], [0.5, 0.0, -1.0], [-1.0, 0.5, 0.5]])
MOTION_VARIANCE = 0.1
STEPS = 12


class Linear:
    def __init__(self, noise):
        self.noise = noise

    def move(self, motion, observation, rng):
        return rng.normal(motion, np.sqrt(MOTION_VARIANCE))

    def measure(self, motion, observation):
        regression = Regression(observation - motion * DESIGN[:, 0], DESIGN[:, 1:])
        return Measurement(regression, self.noise)


def kalman(observations, walk, noise):
    mean, covariance = np.zeros(3), np.zeros((3, 3))
    for observation in observations:
        predicted = covariance + np.diag(walk)
        covariance = np.linalg.inv(np.linalg.inv(predicted) + DESIGN.T @ DESIGN / noise)
        mean = mean + covariance @ DESIGN.T @ (observation - DESIGN @ mean) / noise
        yield mean, np.sqrt(np.diag(covariance))


def compare(algorithm, coefficient_variance, noise):
    """Return the errors of the means, and the particles' spread, both in Kalman deviations."""
    rng = np.random.default_rng(0)
    walk = np.array([MOTION_VARIANCE, coefficient_variance, coefficient_variance])
    states = rng.normal(0, np.sqrt(walk), (STEPS, 3)).cumsum(axis=0)
    observations = rng.normal(states @ DESIGN.T, np.sqrt(noise))
    parameters = Parameters(algorithm, coefficient_variance)
    particles, errors, spreads = Particles.at([0], 2, 20_000), [], []
    with closing(make_solver("batched")) as solver:
        exact = kalman(observations, walk, noise)
        for observation, (mean, deviations) in zip(observations, exact, strict=True):
            particles = step(
                particles, observation, Linear(noise), parameters, solver, rng
            ).particles
            cloud = np.hstack([particles.motion, particles.coefficients])
            errors.append(np.abs(cloud.mean(axis=0) - mean) / deviations)
            spreads.append(cloud.std(axis=0) / deviations)
    return np.array(errors), np.array(spreads)


@pytest.mark.parametrize("algorithm", ["pf-gordon", "aux-pf"])
def test_the_sampling_filters_converge_to_the_kalman_filter(algorithm):
    errors, spreads = compare(algorithm, coefficient_variance=0.05, noise=1.0)
    assert errors.max() < 0.15
    assert np.abs(spreads - 1).max() < 0.1


def test_pf_mt_matches_it_where_the_coefficients_are_well_determined():
    # A mode stands in for a sample, which is right only if the conditional posterior is narrow.
    errors, spreads = compare("pf-mt", coefficient_variance=0.5, noise=0.02)
    assert errors.max() < 0.15
    assert np.abs(spreads[:, 0] - 1).max() < 0.1
