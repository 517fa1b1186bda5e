"""One step of each filter, on a case small enough to work by hand.

Two particles at motion 0 and 1 see the signal (observation - motion * (1, 0)) through the identity
dictionary. Both variances and beta are 1, so on the support a mode lies halfway between the signal
and the previous coefficient, and off it the signal is shrunk by gamma = 1.
"""

import math
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters import ALGORITHMS, Measurement, Parameters, Particles, Regression, step
from pafimocs_ros.solvers import make_solver

C = math.log(2 * math.pi) / 2  # what each dimension of a unit Gaussian takes from its log-density
OBSERVATION = np.array([4.0, 3.0])
START = Particles(
    motion=np.array([[0.0], [1.0]]),
    coefficients=np.array([[2.0, 0.0], [1.0, 2.0]]),
    support=np.array([[True, False], [True, True]]),
    log_weights=np.zeros(2),
)
PARAMETERS = Parameters(
    coefficient_variance=1,
    prior_weight=1,
    sparsity_weight=1,
    add_probability=0,
    remove_probability=0,
)


@dataclass
class Still:
    trust: float = 1.0
    log_cues: object = 0.0

    def move(self, motion, observation, rng):
        return motion

    def measure(self, motion, observation):
        regression = Regression(observation - motion * (1, 0), np.eye(2))
        return Measurement(regression, 1.0, self.trust, self.log_cues)


def weighted(start=START, model=None, **changes):
    parameters, rng = replace(PARAMETERS, **changes), np.random.default_rng(0)
    with closing(make_solver("cvxopt")) as solver:
        return step(start, OBSERVATION, model or Still(), parameters, solver, rng).weighted


def squares(array):
    return (array**2).sum(axis=1)


def test_pafimocs():
    result = weighted()
    assert_allclose(result.coefficients, [[3, 2], [2, 2.5]], atol=1e-6)
    assert result.support.all()
    likelihoods = np.array([-(1 + 1) / 2, -(1 + 0.25) / 2]) - 2 * C
    priors = np.array([-(1 + 4) / 2, -(1 + 0.25) / 2]) - 2 * C
    assert_allclose(result.log_weights, likelihoods + priors, atol=1e-6)


def test_pafimocs_penalises_off_the_sampled_support():
    result = weighted(add_probability=1, remove_probability=1)  # supports {1} and {}
    assert_allclose(result.coefficients, [[3, 1.5], [2, 2]], atol=1e-6)


def test_the_coefficient_prior_has_the_dimension_of_each_particles_support():
    result = weighted(support_energy=0.65)  # 9 / 13 is enough, 6.25 / 10.25 is not
    assert_array_equal(result.support, [[True, False], [True, True]])
    expected = [-1 - 2 * C - 0.5 - C, -0.625 - 2 * C - 0.625 - 2 * C]
    assert_allclose(result.log_weights, expected, atol=1e-6)


def test_slow_support_change_adds_the_support_prior():
    result = weighted(algorithm="pafimocs-ssc", add_probability=0.1, remove_probability=0.2)
    kept_and_added, both_kept = math.log(0.8 * 0.1), math.log(0.8 * 0.8)
    expected = [-3.5 - 4 * C + kept_and_added, -1.25 - 4 * C + both_kept]
    assert_allclose(result.log_weights, expected, atol=1e-6)


def test_pf_mt_is_dense_and_has_no_beta():
    result = weighted(algorithm="pf-mt", prior_weight=7)
    assert_allclose(result.coefficients, [[3, 1.5], [2, 2.5]], atol=1e-6)
    assert_allclose(result.log_weights, np.array([-(1 + 2.25), -(1 + 0.25)]) - 4 * C, atol=1e-6)


def test_a_caller_that_resamples_itself_gets_the_weighted_particles():
    with closing(make_solver("cvxopt")) as solver:
        rng = np.random.default_rng(0)
        result = step(START, OBSERVATION, Still(), PARAMETERS, solver, rng, resample=False)
    assert_array_equal(result.particles.log_weights, weighted().log_weights)


def test_pf_gordon_weighs_by_the_likelihood_alone():
    result = weighted(algorithm="pf-gordon")
    assert (result.coefficients != START.coefficients).all()
    residuals = np.array([[4, 3], [3, 3]]) - result.coefficients
    assert_allclose(result.log_weights, -squares(residuals) / 2 - 2 * C)


def test_the_auxiliary_pf_favours_ancestors_and_divides_the_favour_out():
    result = weighted(START.copies(np.arange(1000) // 500), algorithm="aux-pf")
    ahead = np.array([-(4 + 9) / 2, -(4 + 1) / 2])
    ancestors = result.motion[:, 0].astype(int)
    assert (ancestors == 0).sum() == pytest.approx(1000 / (1 + math.exp(4)), abs=1)
    residuals = OBSERVATION - result.motion * (1, 0) - result.coefficients
    assert_allclose(result.log_weights, -squares(residuals) / 2 - ahead[ancestors])


def test_trust_tempers_the_increment_but_not_cues_or_earlier_weights():
    start = replace(START, log_weights=np.array([0.5, -1.0]))
    result = weighted(start, Still(trust=0.1, log_cues=np.array([2.0, 0.0])))
    assert_allclose(result.log_weights, 0.1 * weighted().log_weights + (2.5, -1.0))


def test_a_sparse_outlier_costs_its_size_beyond_the_threshold():
    # Coefficients that cannot move leave the residuals (2, 3) and (2, 1).
    result = weighted(
        algorithm="pf-gordon", coefficient_variance=1e-20, outliers="sparse", outlier_threshold=2
    )
    assert_allclose(result.log_weights, np.array([-2 - (2 + 2 * 1), -2 - 0.5]) - 2 * C)


def test_the_mixture_adds_two_densities():
    def density(residual):
        wide = math.exp(-(residual**2) / 2000) / math.sqrt(1000)
        return (0.9 * math.exp(-(residual**2) / 2) + 0.1 * wide) / math.sqrt(2 * math.pi)

    result = weighted(algorithm="pf-gordon", coefficient_variance=1e-20, outliers="mixture")
    assert_allclose(np.exp(result.log_weights), [density(2) * density(3), density(2) * density(1)])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("outliers", ["none", "sparse", "mixture"])
def test_a_step_leaves_its_input_alone_and_survives_a_tiny_likelihood(algorithm, outliers):
    start = replace(START, coefficients=START.coefficients + 1e4)
    before = start.coefficients.copy()
    result = weighted(start, algorithm=algorithm, outliers=outliers)
    assert result.weights.sum() == pytest.approx(1)
    assert np.isfinite(result.log_weights.max())
    assert_array_equal(start.coefficients, before)


@pytest.mark.parametrize("name", ["algorithm", "outliers"])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(InputError, match=f"{name} must be .* not 'kalman'"):
        weighted(**{name: "kalman"})
