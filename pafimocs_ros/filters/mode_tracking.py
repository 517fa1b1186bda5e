"""Find each particle's most probable coefficients, given its motion."""

import math
import time
from dataclasses import dataclass

import numpy as np

from pafimocs_ros.arrays import Array
from pafimocs_ros.filters.model import Measurement
from pafimocs_ros.filters.noise import Outliers
from pafimocs_ros.filters.parameters import Parameters
from pafimocs_ros.solvers import Problem, Solver
from pafimocs_ros.solvers.problem import definite

_MOST_ROUNDS = 50
_SETTLED = 0.01  # a fall in cost, in nats, too small to be worth another round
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
        if self.outliers is not None:
            parts = np.array_split(chosen, math.ceil(len(chosen) / _GRAMS_AT_ONCE))
            return np.vstack(
                [self._robust_modes(measurement, penalty, part, self.outliers) for part in parts]
            )
        regression, variance = measurement.regression, measurement.noise_variance
        gram, correlations = regression.gram / variance, regression.correlations[chosen] / variance
        return self._solve(penalty.problem(gram, correlations, chosen))

    def _robust_modes(
        self, measurement: Measurement, penalty: Penalty, chosen: Array, outliers: Outliers
    ) -> Array:
        """Reweighted least squares from the previous coefficients: each round lowers the cost.

        That leads to the minimum for sparse outliers, and to the nearest one for the mixture.
        """
        regression, variance = measurement.regression, measurement.noise_variance
        dictionary = regression.dictionary
        modes: Array = penalty.centre[chosen]
        moving = np.arange(len(chosen))
        for _ in range(_MOST_ROUNDS):
            rows, last = chosen[moving], modes[moving]
            residuals = regression.residuals(last, rows) / math.sqrt(variance)
            weights = outliers.precision(residuals) / variance
            grams = np.stack([(dictionary.T * weight) @ dictionary for weight in weights])
            correlations = (weights * regression.signals[rows]) @ dictionary
            problem = penalty.problem(grams, correlations, rows)
            modes[moving] = self._solve(problem)
            moving = moving[problem.cost(last) - problem.cost(modes[moving]) > _SETTLED]
            if not len(moving):
                break
        return modes

    def _solve(self, problem: Problem) -> Array:
        started = time.perf_counter()
        solution = self.solver.solve(problem)
        self.seconds += time.perf_counter() - started
        self.failures += solution.failures
        return solution.coefficients
