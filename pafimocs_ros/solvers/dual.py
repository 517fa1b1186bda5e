"""The dual of the mode-tracking problem: smaller, and with no constraint but a box.

The l1 term has one Lagrange multiplier for each coefficient, between -sparsity and sparsity. The
solvers call it the coefficient's force. Given the forces, the coefficients follow from a linear
system, so only the forces are left to find.
"""

from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.active_set import solve_exactly
from pafimocs_ros.solvers.box_qp import solve_box_qp
from pafimocs_ros.solvers.problem import Problem, Solution, times

_SCREENING_PASSES = 3


def invert(hessians: Array) -> Array:
    """By way of Cholesky factors: a plain inverse of a nearly singular matrix is not symmetric."""
    roots = np.linalg.inv(np.linalg.cholesky(hessians))
    return np.asarray(roots.swapaxes(1, 2) @ roots)


@dataclass(frozen=True)
class Dual:
    """coefficients = unforced - inverses @ forces, with each |force| at most its limit."""

    problem: Problem
    inverses: Array  # (particles, n, n), of the problem's Hessians
    unforced: Array  # (particles, n)
    limits: Array  # (particles, n); 0 where there is no force left to find

    @classmethod
    def of(cls, problem: Problem, inverses: Array) -> "Dual":
        """Settle the forces that need no solver, which often are most of them."""
        unforced, limits = times(inverses, problem.linear), problem.sparsity
        reach = np.abs(inverses)
        for _ in range(_SCREENING_PASSES):
            # If the open forces together cannot bring a coefficient to zero, its own is known.
            known = np.abs(unforced) > times(reach, limits)
            unforced = unforced - times(inverses, known * np.copysign(limits, unforced))
            limits = limits * ~known
        return cls(problem, inverses, unforced, limits)

    def __getitem__(self, chosen: slice) -> "Dual":
        return Dual(
            self.problem[chosen], self.inverses[chosen], self.unforced[chosen], self.limits[chosen]
        )

    def solve(self) -> Solution:
        """Find all particles' forces in one QP. If cvxopt fails, find the particles at fault."""
        count = len(self.limits)
        try:
            forces = find_forces(self.inverses, self.unforced, self.limits)
            return Solution(self.unforced - times(self.inverses, forces))
        except (ArithmeticError, ValueError):
            if count == 1:
                return solve_exactly(self.problem, self.unforced)._replace(failures=1)
        return Solution.joined([self[index : index + 1].solve() for index in range(count)])


def find_forces(
    inverses: Array, unforced: Array, limits: Array, start: Array | None = None
) -> Array:
    """Solve the duals of all particles, as `Dual` states them, in one call of cvxopt."""
    forces = np.zeros(limits.shape)
    owners, columns = np.nonzero(limits)
    if len(owners):
        scales = limits[owners, columns]
        band, linear = _band(inverses, owners, columns, scales), -scales * unforced[owners, columns]
        near = None if start is None else start[owners, columns] / scales
        forces[owners, columns] = scales * solve_box_qp(band, linear, near)
    return forces


def _band(inverses: Array, owners: Array, columns: Array, scales: Array) -> Array:
    """The block-diagonal matrix of the open forces, each scaled by its limit, as a band."""
    counts = np.bincount(owners)
    below = np.arange(len(owners))[:, None] + np.arange(counts.max())
    in_block = below < counts.cumsum()[owners, None]
    below *= in_block
    entries = inverses[owners[:, None], columns[:, None], columns[below]]
    return np.asarray(entries * scales[:, None] * scales[below] * in_block)
