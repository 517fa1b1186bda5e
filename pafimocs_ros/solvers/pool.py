"""The cvxopt solver: reduced problems, stacked into few calls, and a pool of threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.dual import Dual, invert
from pafimocs_ros.solvers.problem import Problem, Solution

# Particles in one cvxopt call. They share its step lengths, so this must not follow the number of
# threads, or the last digits of the answer would too.
_STACK = 64


class CvxoptSolver:
    """Most of a small cvxopt call is Python, which threads can only take turns at.

    So the particles share calls, and the threads get work that LAPACK does without the GIL.
    """

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="cvxopt")

    def solve(self, problem: Problem) -> Solution:
        if len(problem) <= _STACK:
            return Dual.of(problem, self._invert(problem.hessians())).solve()
        stacks = [problem[first : first + _STACK] for first in range(0, len(problem), _STACK)]
        return Solution.joined(list(self._pool.map(_solve_stack, stacks)))

    def close(self) -> None:
        self._pool.shutdown()

    def _invert(self, matrices: Array) -> Array:
        """The caller takes a share too, which saves waking one thread."""
        mine, *others = np.array_split(matrices, min(self._threads, len(matrices)))
        theirs = self._pool.map(invert, others)
        return np.concatenate([invert(mine), *theirs])


def _solve_stack(problem: Problem) -> Solution:
    return Dual.of(problem, invert(problem.hessians())).solve()
