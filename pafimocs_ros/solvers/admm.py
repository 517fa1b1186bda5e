"""ADMM on all particles at once, around the inverse of the Gram matrix that they share."""

import math
from functools import lru_cache

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.cholesky import inverse_of
from pafimocs_ros.solvers.problem import Problem, diagonals, plus_diagonal, times

# These and the constants of `splitting` were tuned on real faces. They set only the speed.
_RELAXATION = 1.9
_LEVELS = 8  # of the step parameter


class Admm:
    """The cost splits into the Gram term, one matrix product for all particles, and the rest, which
    is separable. The iteration is the Douglas-Rachford form, which keeps a single state.

    curvature: of each coefficient, between that with the others held and that with them free.
    forces: (particles, n), the multipliers of the l1 term, each at most its sparsity in size.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        gram = _Gram.of(problem.gram)
        self._inverse, self.curvature = gram.inverse, gram.curvature
        zeros = np.count_nonzero(np.abs(problem.linear) < problem.sparsity) / problem.linear.size
        penalty, driver, self._reflector = gram.splitting(round(_LEVELS * math.sqrt(zeros)))
        self._penalty, self._drive = penalty, times(driver, problem.linear)
        self._shrink = 1 / (penalty + problem.stiffness)
        self._reflect = 2 * penalty * self._shrink
        self._least = -problem.sparsity
        self._state = self._drive.copy()  # as after a step from zero; no guess does better
        self.forces: Array = np.minimum(np.maximum(self._state, self._least), problem.sparsity)
        self._excess = self._state - self.forces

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
        multiply = np.ndarray.dot if reflector.ndim == 2 else np.matmul  # dot is the faster
        for _ in range(steps):
            excess *= reflect
            excess -= state
            multiply(rows, reflector, products)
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


class _Gram:
    """What follows from a Gram matrix alone. A tracker's is the same in every frame."""

    def __init__(self, matrix: Array) -> None:
        self._matrix, self.inverse = matrix, inverse_of(matrix)
        self.curvature: Array = np.sqrt(diagonals(matrix) / diagonals(self.inverse))
        self._splittings: dict[int, tuple[Array, Array, Array]] = {}

    @staticmethod
    def of(matrix: Array) -> "_Gram":
        if matrix.ndim > 2:
            return _Gram(matrix)
        return _remembered(np.asarray(matrix, float).tobytes(), len(matrix))

    def splitting(self, level: int) -> tuple[Array, Array, Array]:
        """ADMM's step parameter, which rises with the share of zeros, and its two matrices."""
        if level not in self._splittings:
            penalty = 0.35 * 8 ** (level / _LEVELS) * self.curvature
            resolvent = inverse_of(plus_diagonal(self._matrix, penalty))
            reflector = _RELAXATION * penalty[..., None] * plus_diagonal(resolvent, -0.5 / penalty)
            driver = _RELAXATION * penalty[..., None] * resolvent
            self._splittings[level] = penalty, driver, reflector.swapaxes(-1, -2).copy()
        return self._splittings[level]


@lru_cache(maxsize=1)
def _remembered(content: bytes, size: int) -> _Gram:
    return _Gram(np.frombuffer(content).reshape(size, size))
