"""The cvxopt solver: stacks of dual problems, in a thread pool."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pafimocs_ros.solvers.box_qp import solve_box_qp
from pafimocs_ros.solvers.problem import Problem, Solution, times

STACK = 64


class CvxoptSolver:
    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="cvxopt")

    def solve(self, problem: Problem) -> Solution:
        stacks = [problem[start : start + STACK] for start in range(0, len(problem), STACK)]
        parts = list(self._pool.map(_solve_stack, stacks))
        return Solution(
            np.concatenate([part.coefficients for part in parts]),
            sum(part.failures for part in parts),
        )

    def close(self) -> None:
        self._pool.shutdown()


def _solve_stack(problem: Problem) -> Solution:
    inverses = np.linalg.inv(problem.hessians())
    smooth = times(inverses, problem.linear)
    owner, column = np.nonzero(problem.sparsity)
    if not len(owner):
        return Solution(smooth)
    weight = problem.sparsity[owner, column]
    below = np.arange(len(owner))[:, None] + np.arange(np.bincount(owner).max())
    inside = below < len(owner)
    below = np.minimum(below, len(owner) - 1)
    band = (
        inverses[owner[:, None], column[:, None], column[below]] * weight[:, None] * weight[below]
    )
    band *= inside & (owner[below] == owner[:, None])
    force = np.zeros_like(smooth)
    try:
        force[owner, column] = weight * solve_box_qp(band, -weight * smooth[owner, column])
    except (ArithmeticError, ValueError):
        return Solution(smooth, len(problem))
    return Solution(smooth - times(inverses, force))
