"""Bad input is named, and the particles stay fit for the next observation."""

import copy
import math
from contextlib import closing
from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters import ALGORITHMS, Measurement, Parameters, Particles, Regression, step
from pafimocs_ros.solvers import make_solver

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DICTIONARY = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])
OBSERVATION = np.array([1.0, 2.0, 3.0])


class Offset:
    """Moves its particles in place, as a careless model might."""

    def __init__(self, dictionary=DICTIONARY, gram=None, **measurement):
        self.dictionary, self.gram = dictionary, gram
        self.measurement = {"noise_variance": 1.0, **measurement}

    def move(self, motion, observation, rng):
        motion += rng.normal(size=motion.shape)
        return motion

    def measure(self, motion, observation):
        regression = Regression(observation - motion, self.dictionary, self.gram)
        return Measurement(regression, **self.measurement)


def run(observation=OBSERVATION, model=None, particles=None, **parameters):
    particles = Particles.at([0], 2, 4) if particles is None else particles
    model, rng = model or Offset(), np.random.default_rng(0)
    with closing(make_solver("batched")) as solver:
        return step(particles, observation, model, Parameters(**parameters), solver, rng)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("outliers", ["none", "mixture"])
@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (math.nan, r"signals must be finite: entry \[0, 1\] is nan"),
        (-math.inf, "signals must be finite: .* is -inf"),
        (1e200, "signals .* too large"),
        (2j, "signals must be real, not complex"),
    ],
)
def test_a_bad_observation_leaves_the_particles_as_they_were(algorithm, outliers, entry, message):
    settings = {"algorithm": algorithm, "outliers": outliers}
    particles = run(**settings).particles
    before = copy.deepcopy(particles)
    with pytest.raises(InputError, match=message):
        run(np.array([1, entry, 3]), particles=particles, **settings)
    for kept, old in zip(astuple(particles), astuple(before), strict=True):
        assert_array_equal(kept, old)
    assert np.isfinite(run(particles=particles, **settings).weighted.mean_coefficients).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"noise_variance": 0}, "noise_variance must be a finite number above 0, not 0"),
        ({"noise_variance": math.nan}, "noise_variance must be"),
        ({"noise_variance": np.ones(4)}, "noise_variance must be"),
        ({"trust": -1.0}, "trust must be"),
        ({"log_cues": np.array([0, math.nan, 0, 0])}, "log_cues must be finite"),
        ({"log_cues": math.inf}, "log_cues must be finite"),
        ({"log_cues": np.zeros((4, 1))}, r"log_cues .* \(4,\), not \(4, 1\)"),
        ({"log_cues": np.zeros(4, complex)}, "log_cues must be real"),
        ({"dictionary": DICTIONARY * 1j}, "dictionary must be real"),
        ({"dictionary": np.where(DICTIONARY, math.inf, 0)}, "dictionary must be finite"),
        ({"dictionary": DICTIONARY * math.nan, "gram": np.eye(2)}, "dictionary must be finite"),
        ({"dictionary": DICTIONARY.T}, r"\(4, 3\) do not fit a dictionary of \(2, 3\)"),
        ({"dictionary": np.ones(3)}, "do not fit a dictionary"),
        ({"dictionary": np.ones((5, 3, 2))}, "do not fit a dictionary"),
        ({"dictionary": np.eye(3)}, "3 columns, but the particles have 2"),
        ({"dictionary": [["a", "b"]] * 3}, "dictionary must be a rectangular array"),
        ({"gram": np.eye(3)}, r"gram must have the shape \(2, 2\)"),
        ({"gram": np.eye(2) * math.nan}, "gram must be finite"),
    ],
)
def test_a_bad_measurement_is_named(given, message):
    with pytest.raises(InputError, match=message):
        run(model=Offset(**given))


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("move", np.full((4, 1), math.nan), "motion that move returns must be finite"),
        ("move", np.zeros((1, 1)), "4 rows of motion"),
        ("move", None, "4 rows of motion, not a NoneType"),
        ("measure", Regression(OBSERVATION, DICTIONARY), "must return a Measurement"),
        ("measure", Measurement(Regression(np.eye(3), DICTIONARY), 1), "3 signals for 4"),
        ("measure", Measurement(Regression(OBSERVATION, [DICTIONARY]), 1), "1 dictionaries for 4"),
    ],
)
def test_a_bad_answer_of_the_model_is_named(method, answer, message):
    model = Offset()
    setattr(model, method, lambda *_: answer)
    with pytest.raises(InputError, match=message):
        run(model=model)


def test_masked_entries_are_not_taken_for_data():
    with pytest.raises(InputError, match="signals must have no masked entries"):
        run(np.ma.masked_equal(OBSERVATION, 2))


def test_a_cue_may_rule_a_particle_out():
    result = run(model=Offset(log_cues=np.array([-math.inf, -math.inf, 0, -math.inf])))
    assert_array_equal(result.weighted.weights, [0, 0, 1, 0])


@pytest.mark.parametrize(
    "given",
    [
        {"add_probability": 2},
        {"remove_probability": -0.1},
        {"support_energy": 99},
        {"coefficient_variance": 0},
        {"coefficient_variance": -1, "algorithm": "pf-gordon"},
        {"prior_weight": math.nan},
        {"sparsity_weight": math.inf},
        {"sparsity_weight": "0.7"},
        {"outlier_threshold": 0, "outliers": "sparse"},
        {"outlier_probability": 0, "outliers": "mixture"},
    ],
)
def test_a_bad_parameter_is_named(given):
    with pytest.raises(InputError, match=f"{next(iter(given))} must be a finite number"):
        Parameters(**given)


def test_a_support_of_ones_and_zeros_means_true_and_false():
    start = Particles.at([0], 2, 4, support=[True, False])
    numeric = replace(start, support=start.support.astype(int))
    results = [run(particles=each).weighted.coefficients for each in (start, numeric)]
    assert_array_equal(*results)


def test_only_the_sampling_filters_can_do_without_coefficients():
    given = {"model": Offset(DICTIONARY[:, :0]), "particles": Particles.at([0], 0, 4)}
    assert np.isfinite(run(algorithm="pf-gordon", **given).weighted.log_weights).all()
    with pytest.raises(InputError, match="pf-mt needs a coefficient_count of 1 or more"):
        run(algorithm="pf-mt", **given)


def test_sampled_coefficients_may_be_held_still():
    assert not run(algorithm="pf-gordon", coefficient_variance=0).particles.coefficients.any()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"count": 0}, "count must be a whole number"),
        ({"coefficient_count": 2.5}, "coefficient_count must be a whole number"),
        ({"motion": [math.nan]}, "motion must be finite"),
        ({"motion": np.array([1j])}, "motion must be real"),
        ({"coefficients": [1, 2, 3]}, "coefficients must have 2 entries"),
        ({"coefficients": np.array([1j, 0])}, "coefficients must be real"),
        ({"support": [True] * 3}, "support must have 2 entries"),
    ],
)
def test_a_bad_start_is_named(given, message):
    with pytest.raises(InputError, match=message):
        Particles.at(**{"motion": [0], "coefficient_count": 2, "count": 4, **given})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"motion": np.zeros((3, 1))}, r"one row of each array.* motion \(3, 1\)"),
        ({"coefficients": np.full((4, 2), math.nan)}, "coefficients must be finite"),
    ],
)
def test_particles_built_by_hand_are_checked(given, message):
    with pytest.raises(InputError, match=message):
        run(particles=replace(Particles.at([0], 2, 4), **given))
