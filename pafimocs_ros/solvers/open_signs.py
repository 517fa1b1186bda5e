"""Hand cvxopt only the coefficients whose sign is still open.

A few cheap steps show which coefficients end well away from zero, and which are held there with
force to spare. Nothing rests on that guess: each particle's duality gap is checked afterwards.
"""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.admm import Admm
from pafimocs_ros.solvers.dual import find_forces
from pafimocs_ros.solvers.problem import TOLERANCE, Problem, times
from pafimocs_ros.solvers.working_set import WorkingSet

# These were tuned on real faces. They set only the speed.
_WARM_START_STEPS = 12
_SIGN_MARGIN = 0.1  # a gradient within this share of the l1 penalty leaves the sign open
_AT_BOUND = 0.999
_MOST_ROUNDS = 3


def solve_open_signs(problem: Problem) -> tuple[Array, Array]:
    """Return coefficients, and the indices of the particles for which they are not proven."""
    admm = Admm(problem)
    admm.advance(_WARM_START_STEPS)
    coefficients, forces = admm.coefficients, admm.forces
    pull = np.abs(forces + coefficients * admm.curvature)
    undecided = np.abs(pull - problem.sparsity) < _SIGN_MARGIN * problem.sparsity
    if not undecided.any() and problem.sparsity.any():  # the closest call is never left to a guess
        margins = np.where(problem.sparsity > 0, np.abs(pull - problem.sparsity), np.inf)
        undecided.flat[margins.argmin()] = True
    members = undecided | (pull >= problem.sparsity)
    rows: Array = np.arange(len(problem))
    for _ in range(_MOST_ROUNDS):
        some = rows if len(rows) < len(problem) else slice(None)  # which copies nothing
        try:
            coefficients[some] = _solve(problem[some], members[some], undecided[some], forces[some])
        except (ArithmeticError, ValueError):
            break
        gradient = problem.gradient(coefficients)
        forces = np.minimum(np.maximum(-gradient, -problem.sparsity), problem.sparsity)
        slack = problem.sparsity * np.abs(coefficients) - forces * coefficients
        gaps = slack.sum(axis=1) + admm.gaps(gradient + forces)
        rows = np.flatnonzero(~(gaps <= TOLERANCE))
        if not len(rows):
            break
        pulled = np.abs(gradient) > (1 - _SIGN_MARGIN) * problem.sparsity
        undecided |= np.where(members, forces * coefficients < 0, pulled)
        members |= undecided
    return coefficients, rows


def _solve(problem: Problem, members: Array, undecided: Array, forces: Array) -> Array:
    """The minimum over the members, with the given forces on all but the undecided ones."""
    working_set, width = WorkingSet(problem, members, undecided), int(undecided.sum(axis=1).max())
    solved = working_set.solve(problem.linear - forces * ~undecided, width)
    unforced, inverses = solved[..., 0], solved[..., 1:]
    if width:
        limits = working_set.packed(problem.sparsity * undecided)[:, :width]
        start = working_set.packed(forces)[:, :width]
        found = find_forces(inverses[:, :width], unforced[:, :width], limits, start)
        # An interior-point method stops just short of a bound.
        found = np.where(np.abs(found) > _AT_BOUND * limits, np.copysign(limits, found), found)
        unforced = unforced - times(inverses, found)
    return working_set.unpacked(unforced)
