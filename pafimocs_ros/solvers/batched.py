"""All particles at once in NumPy: ADMM around the inverse of the Gram matrix that they share."""

import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.active_set import solve_exactly
from pafimocs_ros.solvers.cholesky import inverse_of
from pafimocs_ros.solvers.problem import (
    TOLERANCE,
    Problem,
    Solution,
    diagonals,
    plus_diagonal,
    times,
)

# These and the constants of `_penalty` were tuned on real faces. They set only the speed.
_RELAXATION = 1.8
_SPRING = 0.05
_STEPS_PER_CHECK = 10
_MOST_CHECKS = 7


class BatchedSolver:
    """Stops once every cost is proven to lie within `TOLERANCE` of its minimum.

    An ill-conditioned problem that ADMM cannot bring there is finished by an exact method.
    """

    def solve(self, problem: Problem) -> Solution:
        coefficients, gaps = _admm(problem)
        unproven = np.flatnonzero(gaps > TOLERANCE)
        if not len(unproven):
            return Solution(coefficients)
        coefficients[unproven], failures = solve_exactly(problem[unproven], coefficients[unproven])
        return Solution(coefficients, failures)

    def close(self) -> None:
        """There are no threads to end."""


def _admm(problem: Problem) -> tuple[Array, Array]:
    """Return coefficients, and for each particle a bound on how far its cost is from the least.

    The cost splits into the Gram term, one matrix product for all particles, and the rest, which
    is separable. The iteration is the Douglas-Rachford form, which keeps a single state.
    """
    gram, linear, stiffness = problem.gram, problem.linear, problem.stiffness
    high, low = problem.sparsity, -problem.sparsity
    inverse, guess = inverse_of(gram), _guess(problem)
    # Between the curvature with the other coefficients held and that with them free.
    curvature = np.sqrt(diagonals(gram) / diagonals(inverse))
    pull = guess * curvature
    penalty = _penalty(curvature, zeros=np.count_nonzero(np.abs(pull) < high) / pull.size)

    resolvent = inverse_of(plus_diagonal(gram, penalty))
    reflector = _RELAXATION * penalty[..., None] * plus_diagonal(resolvent, -0.5 / penalty)
    drive = _RELAXATION * penalty * times(resolvent, linear)
    shrink = 1 / (penalty + stiffness)
    reflect = 2 * penalty * shrink

    excess = guess / shrink
    state = excess + np.minimum(np.maximum(pull, low), high)
    for _ in range(_MOST_CHECKS):
        for _ in range(_STEPS_PER_CHECK):
            # In place: at this size, making an array costs as much as filling it.
            excess *= reflect
            excess -= state
            state *= 1 - _RELAXATION / 2
            state += times(reflector, excess)
            state += drive
            np.maximum(state, low, out=excess)  # np.clip is slower
            np.minimum(excess, high, out=excess)
            np.subtract(state, excess, out=excess)
        coefficients = excess * shrink
        slope = times(gram, coefficients) - linear + (state - penalty * coefficients)
        gaps = _gaps(slope, inverse)
        if gaps.max() <= TOLERANCE:
            return coefficients, gaps
    return coefficients, np.minimum(gaps, _gaps(problem.least_subgradient(coefficients), inverse))


def _gaps(slope: Array, inverse: Array) -> Array:
    """The cost curves at least as much as its Gram term, so any subgradient bounds the gap."""
    return np.asarray(np.einsum("pn,pn->p", times(inverse, slope), slope) / 2)


def _guess(problem: Problem) -> Array:
    """The minimum if every particle had the mean penalties, with a spring for the l1 term."""
    springs = (problem.stiffness + _SPRING * problem.sparsity**2).sum(axis=0) / len(problem)
    return times(inverse_of(plus_diagonal(problem.gram, springs)), problem.linear)


def _penalty(curvature: Array, zeros: float) -> Array:
    """ADMM's step parameter, which rises with the share of coefficients that will end at zero."""
    return np.asarray(0.3 * 25 ** math.sqrt(zeros) * curvature)
