"""The particle filter as the settings describe it."""

import dataclasses
from typing import TypeVar

import numpy as np

from pafimocs_ros import filters
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers import Solver, make_solver
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Statistics

_Observation = TypeVar("_Observation")


class Filtering:
    """Holds what outlives a track's frames: the settings, the solver and the random numbers."""

    def __init__(self, config: Config, solver: Solver | None = None) -> None:
        self.config = config
        self._parameters = _parameters_of(config)
        self._solver = solver or make_solver(config.solver, config.threads)
        self.reseed()

    def reseed(self) -> None:
        self._rng = np.random.default_rng(self.config.seed)

    def reconfigure(self, config: Config) -> None:
        if (config.solver, config.threads) != (self.config.solver, self.config.threads):
            self._solver.close()
            self._solver = make_solver(config.solver, config.threads)
        self.config = config
        self._parameters = _parameters_of(config)

    def step(
        self,
        particles: filters.Particles,
        observation: _Observation,
        model: filters.Model[_Observation],
        count: int | None = None,
        *,
        resample: bool = True,
    ) -> filters.Step:
        """`count` is the number of particles to go on with, if not that of the settings."""
        count = count or self.config.particles
        if len(particles) != count:
            particles = particles.resampled(self._rng, count)
        means = self._parameters, self._solver, self._rng
        return filters.step(particles, observation, model, *means, resample=resample)

    def resampled(
        self, particles: filters.Particles, count: int | None = None
    ) -> filters.Particles:
        return particles.resampled(self._rng, count)

    def drawn(self, particles: filters.Particles, count: int) -> Array:
        """The indices that resampling would copy."""
        return particles.draw_ancestors(self._rng, count)

    def close(self) -> None:
        self._solver.close()


def statistics_of(step: filters.Step, stage_seconds: dict[str, float]) -> Statistics:
    return Statistics(
        step.solve_seconds,
        step.weighted.effective_sample_size,
        step.weighted.mean_support_size,
        step.solver_failures,
        stage_seconds,
    )


def _parameters_of(config: Config) -> filters.Parameters:
    names = [field.name for field in dataclasses.fields(filters.Parameters)]
    return filters.Parameters(**{name: getattr(config, name) for name in names})
