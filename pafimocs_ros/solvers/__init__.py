"""The mode-tracking problem, and the solvers that take all particles' problems in one call."""

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.solvers.batched import BatchedSolver
from pafimocs_ros.solvers.pool import CvxoptSolver
from pafimocs_ros.solvers.problem import Problem, Solution, Solver

__all__ = ["Problem", "Solution", "Solver", "make_solver"]


def make_solver(name: str, threads: int = 1) -> Solver:
    """Return the solver called `cvxopt` or `batched`. Close it when done."""
    if name == "cvxopt":
        if threads < 1:
            raise InputError(f"threads must be 1 or more, not {threads}")
        return CvxoptSolver(threads)
    if name == "batched":
        return BatchedSolver()
    raise InputError(f"solver must be cvxopt or batched, not {name!r}")
