"""Particles, priors and regressions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pafimocs_ros.filters import Parameters, Particles, Regression
from pafimocs_ros.filters.priors import energy_support, sample_support


def with_log_weights(log_weights):
    count = len(log_weights)
    motion = np.arange(count, dtype=float)[:, None]
    return replace(Particles.at([0], 2, count), motion=motion, log_weights=np.array(log_weights))


def test_estimates_are_weighted_means_however_small_the_weights():
    particles = Particles(
        motion=np.array([[0.0], [4.0]]),
        coefficients=np.array([[8.0, 0.0], [0.0, 4.0]]),
        support=np.array([[True, False], [True, True]]),
        log_weights=np.log([1.0, 3.0]) - 1e6,
    )
    assert_allclose(particles.mean_motion, [3])
    assert_allclose(particles.mean_coefficients, [2, 3])
    assert particles.mean_support_size == pytest.approx(1.75)
    assert particles.effective_sample_size == pytest.approx(1.6)


def test_particles_that_are_all_ruled_out_count_equally():
    assert_allclose(with_log_weights([-np.inf, -np.inf]).weights, [0.5, 0.5])


def test_the_start_support_defaults_to_the_nonzero_coefficients():
    assert_array_equal(Particles.at([0], 2, 1, [0, 3]).support, [[False, True]])
    assert_array_equal(Particles.at([0], 2, 1, [0, 3], [True, False]).support, [[True, False]])


@given(
    st.lists(st.floats(-20, 0) | st.just(-np.inf), min_size=1, max_size=30),
    st.integers(1, 100),
    st.integers(0, 1000),
)
def test_resampling_copies_each_particle_its_expected_number_of_times(log_weights, count, seed):
    particles = with_log_weights(log_weights)
    resampled = particles.resampled(np.random.default_rng(seed), count)
    copies = np.bincount(resampled.motion[:, 0].astype(int), minlength=len(particles))
    assert copies.sum() == count
    assert (np.abs(copies - count * particles.weights) < 1).all()


@pytest.mark.parametrize(
    ("coefficients", "share", "expected"),
    [
        ([10, 0.9, 0], 0.99, [1, 0, 0]),
        ([1.1, -10, 0], 0.99, [1, 1, 0]),
        ([0, 0, 0], 0.99, [0, 0, 0]),
        ([1e-3, 5, 0], 1.0, [1, 1, 0]),
        ([1, 2, 3], 0.0, [0, 0, 0]),
    ],
)
def test_the_energy_support_is_the_smallest_that_holds_the_share(coefficients, share, expected):
    assert_array_equal(energy_support(np.array([coefficients], float), share), [expected])


def test_the_support_changes_at_the_given_rates():
    support = np.tile([False, True], (20_000, 1))
    parameters = Parameters(add_probability=0.03, remove_probability=0.2)
    changed = sample_support(support, parameters, np.random.default_rng(0))
    assert_allclose(changed.mean(axis=0), [0.03, 0.8], atol=0.01)


@pytest.mark.parametrize("rank", [0, 3, 8])
def test_least_residuals_are_those_of_least_squares_at_any_rank(rank):
    rng = np.random.default_rng(0)
    dictionary = (rng.integers(0, 99, (50, rank)) @ rng.integers(-3, 4, (rank, 8))).astype("f4")
    signals = rng.normal(0, 30, (4, 50)).astype("f4")
    exact = dictionary.astype(float)
    fitted = exact @ np.linalg.lstsq(exact, signals.T, rcond=1e-10)[0]
    expected = ((signals - fitted.T) ** 2).sum(axis=1)
    assert_allclose(Regression(signals, dictionary).least_residuals, expected, rtol=1e-6)
