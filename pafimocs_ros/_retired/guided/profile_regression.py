"""The regression of patches on a lit template, for dictionaries of one-axis functions."""

from functools import cached_property

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters import Regression


def profiles_of(basis: Array, rows: int, columns: int) -> Array | None:
    """(rows + columns, n), if each function is a profile down plus a profile across."""
    grid = basis.reshape(rows, columns, -1).astype(float)
    down, across = grid[:, 0] - grid[0, 0], grid[0]
    additive = np.allclose(down[:, None] + across, grid, rtol=0, atol=1e-12)
    return np.vstack([down, across]) if additive else None


class ProfileRegression(Regression):
    """Gets the products from sums along rows and columns, without forming the dictionary."""

    def __init__(self, patches: Array, template: Array, profiles: Array) -> None:
        self._template, self._profiles = template.astype(float), profiles
        self.signals = patches.reshape(len(patches), -1).astype(float)
        self.signals -= self._template.ravel()

    @cached_property
    def dictionary(self) -> Array:  # type: ignore[override]
        """Only the outlier models need it."""
        down, across = np.split(self._profiles, [len(self._template)])
        lit = self._template[..., None] * (down[:, None] + across)
        return np.asarray(lit.reshape(self._template.size, -1))

    @cached_property
    def gram(self) -> Array:
        squares, rows = self._template**2, len(self._template)
        middle = np.diag(np.concatenate([squares.sum(axis=1), squares.sum(axis=0)]))
        middle[:rows, rows:], middle[rows:, :rows] = squares, squares.T
        return np.asarray(self._profiles.T @ middle @ self._profiles)

    @cached_property
    def correlations(self) -> Array:
        rows, columns = self._template.shape
        products = self.signals.reshape(-1, rows, columns) * self._template
        # Products with ones are faster than `sum`.
        sums = np.hstack([products @ np.ones(columns), np.ones(rows) @ products])
        return np.asarray(sums @ self._profiles)
