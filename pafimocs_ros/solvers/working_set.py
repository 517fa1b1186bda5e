"""Each particle's problem over only the coefficients that may be non-zero."""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.problem import Problem


class WorkingSet:
    """The `members` (particles, n) of a problem whose particles share their Gram matrix.

    They are packed to the left of (particles, k) arrays, with those marked `first` in front.
    """

    def __init__(self, problem: Problem, members: Array, first: Array | None = None) -> None:
        count, size = members.shape
        ranks = ~members if first is None else 2 * ~members + ~first
        width = max(int(members.sum(axis=1).max()), 1)
        columns = ranks.argsort(axis=1, kind="stable")[:, :width]
        self._shape = members.shape
        self._places = columns + np.arange(0, count * size, size)[:, None]
        self._filled = members.take(self._places)
        # A particle with fewer members is padded with the rows of an identity matrix.
        rows = np.where(self._filled, columns, size)
        padded = np.zeros((size + 1, size + 1))
        padded[:size, :size] = problem.gram
        self._hessians = padded.take(rows[:, :, None] * (size + 1) + rows[:, None])
        diagonals = self._hessians.reshape(count, -1)[:, :: width + 1]
        diagonals += np.where(self._filled, problem.stiffness.take(self._places), 1)

    def packed(self, values: Array) -> Array:
        return np.asarray(values.take(self._places) * self._filled)

    def unpacked(self, values: Array) -> Array:
        spread = np.zeros(self._shape)
        spread.put(self._places, values)
        return spread

    def solve(self, linear: Array, columns: int = 0) -> Array:
        """(particles, k, 1 + columns): the minimiser, and the inverse Hessian's first columns."""
        sides = np.empty((*self._places.shape, 1 + columns))
        sides[..., 0] = self.packed(linear)
        sides[..., 1:] = np.eye(sides.shape[1], columns)
        return np.linalg.solve(self._hessians, sides)
