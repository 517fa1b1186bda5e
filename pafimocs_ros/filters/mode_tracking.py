"""Find each particle's most probable coefficients, given its motion."""

import math
import time
from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters.model import Measurement
from pafimocs_ros.filters.noise import Outliers
from pafimocs_ros.filters.parameters import Parameters
from pafimocs_ros.solvers import Problem, Solver
from pafimocs_ros.solvers.problem import TOLERANCE, definite, times

_MOST_ROUNDS = 50
_GRAMS_AT_ONCE = 256  # bounds the memory


@dataclass(frozen=True)
class Penalty:
    """What is added to -log(likelihood): stiffness'(x - centre)^2 / 2 + sparsity'|x|."""

    centre: Array  # (particles, n), like the other two
    stiffness: Array
    sparsity: Array

    @classmethod
    def modified_cs(cls, previous: Array, support: Array, parameters: Parameters) -> "Penalty":
        """Stay near the previous coefficients on the support, and near zero off it."""
        stiffness = parameters.prior_weight / parameters.coefficient_variance
        return cls(previous, support * stiffness, ~support * float(parameters.sparsity_weight))

    @classmethod
    def dense(cls, previous: Array, variance: float) -> "Penalty":
        return cls(previous, np.full(previous.shape, 1 / variance), np.zeros(previous.shape))

    def problem(self, gram: Array, correlations: Array, chosen: Array) -> Problem:
        stiffness = self.stiffness[chosen]
        linear = correlations + stiffness * self.centre[chosen]
        return Problem(definite(gram), linear, stiffness, self.sparsity[chosen])


@dataclass
class ModeTracker:
    """Hands problems to a solver, and keeps count of its time and its failures."""

    solver: Solver
    outliers: Outliers | None
    seconds: float = 0.0
    failures: int = 0

    def modes(self, measurement: Measurement, penalty: Penalty, chosen: Array) -> Array:
        """(chosen, n): the minimisers for the particles at these indices."""
        if self.outliers is None:
            regression, variance = measurement.regression, measurement.noise_variance
            correlations = regression.correlations[chosen] / variance
            gram = regression.gram if regression.gram.ndim == 2 else regression.gram[chosen]
            return self._solve(penalty.problem(gram / variance, correlations, chosen))
        modes = penalty.centre.copy()
        for rows in np.array_split(chosen, math.ceil(len(chosen) / _GRAMS_AT_ONCE)):
            for outliers in self.outliers.stages():
                modes[rows] = self._reweigh(measurement, penalty, outliers, rows, modes[rows])
        return np.asarray(modes[chosen])

    def _reweigh(
        self,
        measurement: Measurement,
        penalty: Penalty,
        outliers: Outliers,
        chosen: Array,
        start: Array,
    ) -> Array:
        """Iteratively reweighted least squares: each round lowers the cost, down to a minimum."""
        regression, deviation = measurement.regression, math.sqrt(measurement.noise_variance)
        modes, losses, moving = start.copy(), np.zeros(len(chosen)), np.arange(len(chosen))
        for _ in range(_MOST_ROUNDS):
            rows, last = chosen[moving], modes[moving]
            residuals = regression.residuals(last, rows) / deviation
            losses[moving] = -outliers.log_density(residuals).sum(axis=1)
            weights = outliers.precision(residuals) / measurement.noise_variance
            dictionary = regression.dictionary_of(rows)
            each = np.broadcast_to(dictionary, (len(rows), *dictionary.shape[-2:]))
            weighted = map(np.multiply, each, np.sqrt(weights)[..., None])
            grams = np.stack([matrix.T @ matrix for matrix in weighted])
            correlations = times(dictionary.swapaxes(-1, -2), weights * regression.signals[rows])
            problem = penalty.problem(grams, correlations, rows)
            modes[moving] = self._solve(problem)

            # A particle far behind the best needs its cost only to a small share of that distance.
            enough = TOLERANCE + (losses[moving] - losses.min()) / _MOST_ROUNDS
            moving = moving[problem.cost(last) - problem.cost(modes[moving]) > enough]
            if not len(moving):
                break
        return modes

    def _solve(self, problem: Problem) -> Array:
        started = time.perf_counter()
        solution = self.solver.solve(problem)
        self.seconds += time.perf_counter() - started
        self.failures += solution.failures
        return solution.coefficients
