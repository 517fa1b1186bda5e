"""The paper's five filters. Each turns the last particles into weighted new ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters._checks import checked_particles
from pafimocs_ros.filters.mode_tracking import ModeTracker, Penalty
from pafimocs_ros.filters.model import Model
from pafimocs_ros.filters.noise import outlier_model
from pafimocs_ros.filters.parameters import Parameters
from pafimocs_ros.filters.particles import Particles
from pafimocs_ros.filters.priors import log_support_prior, sample_support, walk
from pafimocs_ros.filters.update import Update
from pafimocs_ros.solvers import Solver

Observation = TypeVar("Observation")


def pafimocs(previous: Particles, update: Update) -> Particles:
    """Algorithm 2: sample motion and support, mode-track the coefficients, threshold, weigh."""
    moved, measurement = update.move(previous)
    sampled_support = sample_support(previous.support, update.parameters, update.rng)
    penalty = Penalty.modified_cs(previous.coefficients, sampled_support, update.parameters)

    def weigh(modes: Array) -> Particles:
        support = update.threshold(modes)
        log_prior = update.log_coefficient_prior(previous, modes, support)
        return update.weigh(moved, measurement, modes, support, log_prior)

    return update.track_modes(moved, measurement, penalty, weigh)


def slow_support_change(previous: Particles, update: Update) -> Particles:
    """Algorithm 3: the support is not sampled, so its prior joins the weights."""
    moved, measurement = update.move(previous)
    penalty = Penalty.modified_cs(previous.coefficients, previous.support, update.parameters)

    def weigh(modes: Array) -> Particles:
        support = update.threshold(modes)
        log_prior = update.log_coefficient_prior(previous, modes, support)
        log_prior += log_support_prior(support, previous.support, update.parameters)
        return update.weigh(moved, measurement, modes, support, log_prior)

    return update.track_modes(moved, measurement, penalty, weigh)


def mode_tracker(previous: Particles, update: Update) -> Particles:
    """Algorithm 1, PF-MT: mode tracking with every coefficient in the support."""
    moved, measurement = update.move(previous)
    penalty = Penalty.dense(previous.coefficients, update.parameters.coefficient_variance)
    support = np.ones_like(previous.support)

    def weigh(modes: Array) -> Particles:
        log_prior = update.log_coefficient_prior(previous, modes, support)
        return update.weigh(moved, measurement, modes, support, log_prior)

    return update.track_modes(moved, measurement, penalty, weigh)


def bootstrap(previous: Particles, update: Update) -> Particles:
    """PF-Gordon: sample the whole state from its prior, and weigh by the likelihood."""
    moved, measurement = update.move(previous)
    coefficients = walk(previous.coefficients, update.parameters.coefficient_variance, update.rng)
    return update.weigh(moved, measurement, coefficients, np.ones_like(previous.support))


def auxiliary(previous: Particles, update: Update) -> Particles:
    """The auxiliary PF: draw ancestors by first-stage weights, then divide those out again."""
    ahead = update.measure(previous, previous.motion)  # a random walk's mean
    first_stage = ahead.trust * update.log_likelihood(ahead, previous.coefficients)
    reweighted = replace(previous, log_weights=previous.log_weights + first_stage)
    ancestors = reweighted.draw_ancestors(update.rng)
    drawn = replace(previous.copies(ancestors), log_weights=-first_stage[ancestors])
    return bootstrap(drawn, update)


ALGORITHMS: dict[str, Callable[[Particles, Update], Particles]] = {
    "pafimocs": pafimocs,
    "pafimocs-ssc": slow_support_change,
    "pf-mt": mode_tracker,
    "pf-gordon": bootstrap,
    "aux-pf": auxiliary,
}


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
    *,
    resample: bool = True,
) -> Step:
    """Take in one observation, with the filter that `parameters.algorithm` names.

    An observation that cannot be used raises `InputError`, and the same `particles` can then be
    passed again with the next one. A caller that draws the next ancestors itself passes
    `resample=False`, and gets the weighted particles twice.
    """
    if parameters.algorithm not in ALGORITHMS:
        known = ", ".join(ALGORITHMS)
        raise InputError(f"algorithm must be one of {known}, not {parameters.algorithm!r}")
    modes = ModeTracker(solver, outlier_model(parameters))
    update = Update(observation, model, parameters, modes, rng)
    weighted = ALGORITHMS[parameters.algorithm](checked_particles(particles), update)
    following = weighted.resampled(rng) if resample else weighted
    return Step(weighted, following, modes.seconds, modes.failures)
