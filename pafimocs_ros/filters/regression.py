"""The linear part of an observation, with the products that all particles share."""

from functools import cached_property

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.cholesky import divided
from pafimocs_ros.solvers.problem import definite

_ROUNDING = 1e-13  # just enough ridge to outweigh the rounding errors of a singular Gram matrix


class Regression:
    """For each particle, signal = dictionary @ coefficients + noise.

    `signals` is (particles, m) and `dictionary` (m, n). A model whose dictionary never changes can
    pass the `gram` of an earlier regression.
    """

    def __init__(self, signals: Array, dictionary: Array, gram: Array | None = None) -> None:
        # Single precision will not do: the Gram matrix squares the dictionary's condition number.
        self.signals: Array = np.asarray(signals, float)
        self.dictionary: Array = np.asarray(dictionary, float)
        if gram is not None:
            self.gram = gram

    @cached_property
    def gram(self) -> Array:
        """(n, n)"""
        return self.dictionary.T @ self.dictionary

    @cached_property
    def correlations(self) -> Array:
        """(particles, n)"""
        return self.signals @ self.dictionary

    @cached_property
    def energies(self) -> Array:
        """(particles,): each signal's sum of squares."""
        return np.asarray((self.signals[:, None] @ self.signals[..., None])[:, 0, 0])

    @cached_property
    def least_squares(self) -> Array:
        """(particles, n): the coefficients that fit best, with no prior."""
        return divided(self.correlations, definite(self.gram, _ROUNDING))

    @cached_property
    def least_residuals(self) -> Array:
        """(particles,): the least sum of squared residuals that any coefficients reach."""
        return self.squared_residuals(self.least_squares)

    def residuals(self, coefficients: Array, chosen: Array | slice = slice(None)) -> Array:
        """(chosen particles, m)"""
        return np.asarray(self.signals[chosen] - coefficients @ self.dictionary.T)

    def squared_residuals(self, coefficients: Array) -> Array:
        """(particles,): the sum of squared residuals, at a cost that does not grow with m."""
        change = coefficients @ self.gram - 2 * self.correlations
        total = self.energies + np.einsum("pn,pn->p", change, coefficients)
        return np.asarray(np.maximum(total, 0))
