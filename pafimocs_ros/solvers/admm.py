"""ADMM on all particles at once, around the inverse of the Gram matrix that they share."""

import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.cholesky import divided, inverse_of
from pafimocs_ros.solvers.problem import Problem, diagonals, plus_diagonal, times

# These and the constants of `_penalty` were tuned on real faces. They set only the speed.
_RELAXATION = 1.8
_L1_RIDGE = 0.05


class Admm:
    """The cost splits into the Gram term, one matrix product for all particles, and the rest, which
    is separable. The iteration is the Douglas-Rachford form, which keeps a single state.

    curvature: of each coefficient, between that with the others held and that with them free.
    forces: (particles, n), the multipliers of the l1 term, each at most its sparsity in size.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._inverse, guess = inverse_of(problem.gram), _warm_start(problem)
        self.curvature: Array = np.sqrt(diagonals(problem.gram) / diagonals(self._inverse))
        pull = guess * self.curvature
        zeros = np.count_nonzero(np.abs(pull) < problem.sparsity) / pull.size
        self._penalty = penalty = _penalty(self.curvature, zeros)

        resolvent = inverse_of(plus_diagonal(problem.gram, penalty))
        reflector = _RELAXATION * penalty[..., None] * plus_diagonal(resolvent, -0.5 / penalty)
        self._reflector = np.ascontiguousarray(reflector.swapaxes(-1, -2))
        self._drive = _RELAXATION * penalty * times(resolvent, problem.linear)
        self._shrink = 1 / (penalty + problem.stiffness)
        self._reflect = 2 * penalty * self._shrink
        self._least = -problem.sparsity
        self._excess = guess / self._shrink
        self.forces: Array = np.minimum(np.maximum(pull, self._least), problem.sparsity)
        self._state = self._excess + self.forces

    @property
    def coefficients(self) -> Array:
        return np.asarray(self._excess * self._shrink)

    def advance(self, steps: int) -> None:
        # In place, and with few calls: at this size, a call costs more than its arithmetic.
        state, excess, forces, change = self._state, self._excess, self.forces, self._state.copy()
        reflect, reflector, drive = self._reflect, self._reflector, self._drive
        low, high, kept = self._least, self._problem.sparsity, np.array(1 - _RELAXATION / 2)
        rows, products = (
            (excess, change) if reflector.ndim == 2 else (excess[:, None], change[:, None])
        )
        for _ in range(steps):
            excess *= reflect
            excess -= state
            np.matmul(rows, reflector, products)
            state *= kept
            state += change
            state += drive
            np.maximum(state, low, out=forces)  # np.clip is slower
            np.minimum(forces, high, out=forces)
            np.subtract(state, forces, excess)

    def slope(self) -> Array:
        """A subgradient of the cost at the `coefficients`."""
        problem, coefficients = self._problem, self.coefficients
        rest = self._state - self._penalty * coefficients
        return np.asarray(times(problem.gram, coefficients) - problem.linear + rest)

    def gaps(self, slope: Array) -> Array:
        """The cost curves at least as much as its Gram term, so any subgradient bounds the gap."""
        return np.asarray((times(self._inverse, slope) * slope).sum(axis=1) / 2)


def _warm_start(problem: Problem) -> Array:
    """The minimum if every particle had the mean penalties, with a ridge for the l1 term."""
    ridge = (problem.stiffness + _L1_RIDGE * problem.sparsity**2).sum(axis=0) / len(problem)
    return divided(problem.linear, plus_diagonal(problem.gram, ridge))


def _penalty(curvature: Array, zeros: float) -> Array:
    """ADMM's step parameter, which rises with the share of coefficients that will end at zero."""
    return np.asarray(0.3 * 25 ** math.sqrt(zeros) * curvature)
