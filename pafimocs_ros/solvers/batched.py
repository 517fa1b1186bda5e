"""All particles at once in NumPy."""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.active_set import solve_exactly
from pafimocs_ros.solvers.admm import Admm
from pafimocs_ros.solvers.problem import TOLERANCE, Problem, Solution
from pafimocs_ros.solvers.working_set import WorkingSet

# These were tuned on real faces. They set only the speed.
_STEPS_BETWEEN_CHECKS = (12, 6, 6, 12, 12, 24)
_FEW_VIOLATIONS = 0.15  # share of the coefficients
_MOST_ROUNDS = 4


class BatchedSolver:
    """Stops once every cost is proven to lie within `TOLERANCE` of its minimum.

    An ill-conditioned problem that ADMM cannot bring there is finished by an exact method.
    """

    def solve(self, problem: Problem) -> Solution:
        if (sparse := _solve_if_sparse(problem)) is not None:
            return Solution(sparse)
        coefficients, gaps = _admm(problem)
        (unproven,) = (gaps > TOLERANCE).nonzero()
        if not len(unproven):
            return Solution(coefficients)
        coefficients[unproven], failures = solve_exactly(problem[unproven], coefficients[unproven])
        return Solution(coefficients, failures)

    def close(self) -> None:
        """There are no threads to end."""


def _solve_if_sparse(problem: Problem) -> Array | None:
    """Where the penalty holds nearly all at zero, a few changes of sign reach the exact minimum."""
    linear, sparsity, free = problem.linear, problem.sparsity, problem.sparsity == 0
    violations = np.count_nonzero((np.abs(linear) > sparsity) & ~free)
    if not problem.shares_gram or violations > _FEW_VIOLATIONS * linear.size:
        return None
    forces: Array = np.zeros(linear.shape)
    for _ in range(_MOST_ROUNDS):
        members = free | (forces != 0)
        working_set = WorkingSet(problem, members)
        coefficients = working_set.unpacked(working_set.solve(linear - forces)[..., 0])
        pull = linear - coefficients @ problem.gram
        joining, leaving = (np.abs(pull) > sparsity) & ~members, forces * coefficients < 0
        if not (joining | leaving).any():
            return coefficients
        forces = np.where(joining, np.copysign(sparsity, pull), forces * ~leaving)
    return None


def _admm(problem: Problem) -> tuple[Array, Array]:
    """Return coefficients, and for each particle a bound on how far its cost is from the least."""
    admm = Admm(problem)
    for steps in _STEPS_BETWEEN_CHECKS:
        admm.advance(steps)
        gaps = admm.gaps(admm.slope())
        if gaps.max() <= TOLERANCE:
            return admm.coefficients, gaps
    least = admm.gaps(problem.least_subgradient(admm.coefficients))
    return admm.coefficients, np.minimum(gaps, least)
