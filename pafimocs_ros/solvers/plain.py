"""One `cvxopt.solvers.qp` call per particle: the reference that the fast solvers are held to."""

import cvxopt
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.problem import Problem, Solution


class PlainSolver:
    """`tolerance` is cvxopt's absolute and relative duality gap; None leaves its defaults."""

    def __init__(self, tolerance: float | None = None) -> None:
        gaps = {} if tolerance is None else {"abstol": tolerance, "reltol": tolerance}
        self._options = {"show_progress": False, **gaps}

    def solve(self, problem: Problem) -> Solution:
        coefficients = np.zeros_like(problem.linear)
        failures = 0
        for index, hessian in enumerate(problem.hessians()):
            try:
                coefficients[index], optimal = self._solve_one(
                    hessian, problem.linear[index], problem.sparsity[index]
                )
            except (ArithmeticError, ValueError):
                optimal = False
            failures += not optimal
        return Solution(coefficients, failures)

    def close(self) -> None:
        """There are no threads to end."""

    def _solve_one(self, hessian: Array, linear: Array, sparsity: Array) -> tuple[Array, bool]:
        """The textbook form: each penalised |x| becomes a variable t with -t <= x <= t."""
        size, penalised = len(linear), np.flatnonzero(sparsity)
        pick, bound = np.eye(size)[penalised], np.eye(len(penalised))
        answer = cvxopt.solvers.qp(
            cvxopt.matrix(np.pad(hessian, (0, len(penalised)))),
            cvxopt.matrix(np.concatenate([-linear, sparsity[penalised]])),
            cvxopt.matrix(np.block([[pick, -bound], [-pick, -bound]])),
            cvxopt.matrix(np.zeros(2 * len(penalised))),
            options=self._options,
        )
        return np.asarray(answer["x"])[:size, 0], answer["status"] == "optimal"
