"""The paper's five filters, each as one step from a set of particles to the next."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pafimocs_ros.filters import priors
from pafimocs_ros.filters.mode_tracking import ModeTracker, Penalty
from pafimocs_ros.filters.model import Model
from pafimocs_ros.filters.noise import log_likelihood, outlier_model
from pafimocs_ros.filters.parameters import Parameters
from pafimocs_ros.filters.particles import Particles
from pafimocs_ros.solvers import Solver

Observation = TypeVar("Observation")
ALGORITHMS = ("pafimocs",)


@dataclass(frozen=True)
class Step:
    weighted: Particles  # before resampling: take estimates from these
    particles: Particles  # after resampling: pass these to the next step
    solve_seconds: float
    solver_failures: int


def step(
    particles: Particles,
    observation: Observation,
    model: Model[Observation],
    parameters: Parameters,
    solver: Solver,
    rng: np.random.Generator,
) -> Step:
    """Take in one observation."""
    tracker = ModeTracker(solver, outlier_model(parameters))
    motion = model.move(particles.motion, observation, rng)
    measurement = model.measure(motion, observation)
    support = priors.sample_support(particles.support, parameters, rng)
    variance = parameters.coefficient_variance
    penalty = Penalty(
        particles.coefficients,
        support * (parameters.prior_weight / variance),
        ~support * parameters.sparsity_weight,
    )
    modes = tracker.modes(measurement, penalty, np.arange(len(particles)))
    support = priors.energy_support(modes, parameters.support_energy)
    gain = log_likelihood(measurement, tracker.outliers, modes) + priors.log_coefficient_prior(
        modes - particles.coefficients, support, variance
    )
    weighted = Particles(
        motion,
        modes,
        support,
        particles.log_weights + measurement.trust * gain + measurement.log_cues,
    )
    return Step(weighted, weighted.resampled(rng), tracker.seconds, tracker.failures)
