"""An exact method whose number of rounds does not grow with the condition number."""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.problem import Problem, Solution, plus_diagonal

_ROUNDS_PER_COEFFICIENT = 20
_ROUNDING = 1e-12  # of a gradient, relative to its largest term
_AT_ONCE = 256  # particles; bounds the memory


def solve_exactly(problem: Problem, start: Array) -> Solution:
    """With the signs fixed the cost is quadratic: descend, and change one sign in each round."""
    coefficients, signs = start.copy(), np.sign(start)
    failures = 0
    for first in range(0, len(problem), _AT_ONCE):
        rows: Array = np.arange(first, min(first + _AT_ONCE, len(problem)))
        for _ in range(_ROUNDS_PER_COEFFICIENT * start.shape[1]):
            coefficients[rows], signs[rows], done = _descend(
                problem[rows], coefficients[rows], signs[rows]
            )
            rows = rows[~done]
            if not len(rows):
                break
        failures += len(rows)
    return Solution(coefficients, failures)


def _descend(problem: Problem, start: Array, signs: Array) -> tuple[Array, Array, Array]:
    """Return the next coefficients, their signs, and which particles are at their minimum."""
    target = _minimum_with_signs(problem, signs)

    # Go towards the target, but only until a penalised coefficient reaches zero.
    crossing = (signs * target < 0) & (problem.sparsity > 0)
    reach = np.divide(start, start - target, out=np.ones_like(start), where=crossing)
    length = reach.min(axis=1, keepdims=True)
    blocked = crossing & (reach == length)
    coefficients = np.where(blocked, 0.0, start + length * (target - start))
    signs = np.where(blocked, 0.0, signs)
    arrived = ~blocked.any(axis=1)

    # At the target, release the zero that is pulled hardest beyond its penalty.
    slope = problem.least_subgradient(coefficients)
    pull = np.abs(slope) * ~_free(problem, signs)
    optimal = pull.max(axis=1) <= _ROUNDING * np.abs(problem.linear).max(axis=1)
    rows = np.flatnonzero(arrived & ~optimal)
    released = rows, pull[rows].argmax(axis=1)
    signs[released] = -np.sign(slope[released])
    return coefficients, signs, arrived & optimal


def _minimum_with_signs(problem: Problem, signs: Array) -> Array:
    free = _free(problem, signs)
    matrices = plus_diagonal(problem.hessians() * (free[:, None] & free[..., None]), ~free)
    linear = (problem.linear - problem.sparsity * signs) * free
    return np.asarray(np.linalg.solve(matrices, linear[..., None])[..., 0])


def _free(problem: Problem, signs: Array) -> Array:
    return np.asarray((signs != 0) | (problem.sparsity == 0))
