"""All particles at once in NumPy: ADMM around the inverse of the Gram matrix that they share."""

import numpy as np

from pafimocs_ros.arrays import Array
from pafimocs_ros.solvers.active_set import solve_exactly
from pafimocs_ros.solvers.problem import (
    TOLERANCE,
    Problem,
    Solution,
    diagonals,
    plus_diagonal,
    times,
)

_RELAXATION = 1.85
_STEPS_PER_CHECK = 8
_MOST_CHECKS = 10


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
    inverse = np.linalg.inv(gram)
    guess = times(np.linalg.inv(plus_diagonal(gram, stiffness.mean(axis=0))), linear)
    penalty = _penalty(problem, inverse, guess)

    resolvent = np.linalg.inv(plus_diagonal(gram, penalty))
    reflector = _RELAXATION * penalty[..., None] * plus_diagonal(resolvent, -0.5 / penalty)
    drive = _RELAXATION * penalty * times(resolvent, linear)
    shrink = 1 / (penalty + stiffness)
    reflect = 2 * penalty * shrink

    state = guess / shrink + high * np.sign(guess)
    excess = guess / shrink
    for _ in range(_MOST_CHECKS):
        for _ in range(_STEPS_PER_CHECK):
            reflected = times(reflector, reflect * excess - state)
            state = reflected + (1 - _RELAXATION / 2) * state + drive
            excess = state - np.minimum(np.maximum(state, low), high)  # np.clip is slower
        coefficients = excess * shrink
        # The cost curves at least as much as its Gram term, so a subgradient bounds the gap.
        slope = problem.least_subgradient(coefficients)
        gaps = np.einsum("pn,pn->p", times(inverse, slope), slope) / 2
        if gaps.max() <= TOLERANCE:
            break
    return coefficients, gaps


def _penalty(problem: Problem, inverse: Array, guess: Array) -> Array:
    """ADMM's step parameter for each coefficient. It sets the speed, never the answer.

    It starts between the curvature with the other coefficients held and that with them free, and
    rises with the share of them that will end at zero. The constants were tuned on real faces.
    """
    curvature = np.sqrt(diagonals(problem.gram) / diagonals(inverse))
    zeros = np.count_nonzero(np.abs(guess) * curvature < problem.sparsity) / guess.size
    return np.asarray(0.35 * 25 ** np.sqrt(zeros) * curvature)
