"""The cvxopt solver: reduced problems, stacked into few calls, and a pool of threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.dual import Dual, invert
from pafimocs_ros.solvers.open_signs import solve_open_signs
from pafimocs_ros.solvers.problem import Problem, Solution

# Particles in one cvxopt call. They share its step lengths, so this must not follow the number of
# threads, or the last digits of the answer would too.
_STACK = 256
_STACK_OF_OWN_GRAMS = 64


class CvxoptSolver:
    """Most of a small cvxopt call is Python, which threads can only take turns at.

    So the particles share calls. A second thread pays where LAPACK, which works without the GIL,
    has much to do: with many stacks, or with a Gram matrix for each particle.
    """

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="cvxopt")

    def solve(self, problem: Problem) -> Solution:
        distinct, copies = _without_duplicates(problem)
        size = _STACK if distinct.shares_gram else _STACK_OF_OWN_GRAMS
        if len(distinct) <= size and not distinct.shares_gram:
            solution = Dual.of(distinct, self._invert(distinct.hessians())).solve()
        else:
            stacks = [distinct[first : first + size] for first in range(0, len(distinct), size)]
            solution = Solution.joined(list(self._pool.map(_solve_stack, stacks)))
        return solution._replace(coefficients=solution.coefficients[copies])

    def close(self) -> None:
        self._pool.shutdown()

    def _invert(self, matrices: Array) -> Array:
        """The caller takes a share too, which saves waking one thread."""
        mine, *others = np.array_split(matrices, min(self._threads, len(matrices)))
        theirs = self._pool.map(invert, others)
        return np.concatenate([invert(mine), *theirs])


def _solve_stack(problem: Problem) -> Solution:
    if not problem.shares_gram:  # a warm start would cost more inverses than it saves
        return _solve_whole(problem)
    coefficients, unproven = solve_open_signs(problem)
    if not len(unproven):
        return Solution(coefficients)
    coefficients[unproven], failures = _solve_whole(problem[unproven])
    return Solution(coefficients, failures)


def _solve_whole(problem: Problem) -> Solution:
    return Dual.of(problem, invert(problem.hessians())).solve()


def _without_duplicates(problem: Problem) -> tuple[Problem, Array | slice]:
    """Return the distinct problems, and each particle's place among them.

    Resampling leaves duplicates where a model moves its particles by little or nothing.
    """
    if not problem.shares_gram or len(set(problem.linear[:, 0].tolist())) == len(problem):
        return problem, slice(None)
    terms = np.hstack([problem.linear, problem.stiffness, problem.sparsity])
    rows = np.ascontiguousarray(terms).view(f"V{terms[0].nbytes}")[:, 0]
    _, firsts, copies = np.unique(rows, return_index=True, return_inverse=True)
    return problem[firsts], copies
