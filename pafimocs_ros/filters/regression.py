"""The linear part of an observation, with the products that all particles share."""

from functools import cached_property

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters._numbers import real_array
from pafimocs_ros.solvers.cholesky import divided
from pafimocs_ros.solvers.problem import definite, times

_ROUNDING = 1e-13  # just enough ridge to outweigh the rounding errors of a singular Gram matrix


class Regression:
    """For each particle, signal = dictionary @ coefficients + noise.

    `signals` is (particles, m), or (m,) if all see the same. `dictionary` is (m, n), or
    (particles, m, n) if it depends on the motion. A model whose dictionary never changes can pass
    the `gram` of an earlier regression.
    """

    def __init__(self, signals: Array, dictionary: Array, gram: Array | None = None) -> None:
        # Single precision will not do: the Gram matrix squares the dictionary's condition number.
        signals, dictionary = real_array("signals", signals), real_array("dictionary", dictionary)
        self.signals: Array = _one_row_each(signals, dictionary)
        self.dictionary: Array = dictionary
        if gram is not None:
            self.gram = real_array("gram", gram)
            shape = (*dictionary.shape[:-2], dictionary.shape[-1], dictionary.shape[-1])
            if self.gram.shape != shape:
                raise InputError(f"gram must have the shape {shape}, not {self.gram.shape}")

    @cached_property
    def gram(self) -> Array:
        """(n, n), or (particles, n, n)"""
        return np.asarray(self.dictionary.swapaxes(-1, -2) @ self.dictionary)

    @cached_property
    def correlations(self) -> Array:
        """(particles, n)"""
        return times(self.dictionary.swapaxes(-1, -2), self.signals)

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

    def dictionary_of(self, chosen: Array | slice) -> Array:
        """(m, n) if the particles share it, or else (chosen particles, m, n)."""
        return self.dictionary if self.dictionary.ndim == 2 else self.dictionary[chosen]

    def residuals(self, coefficients: Array, chosen: Array | slice = slice(None)) -> Array:
        """(chosen particles, m)"""
        return np.asarray(self.signals[chosen] - times(self.dictionary_of(chosen), coefficients))

    def squared_residuals(self, coefficients: Array) -> Array:
        """(particles,): the sum of squared residuals, at a cost that does not grow with m."""
        change = times(self.gram, coefficients) - 2 * self.correlations
        total = self.energies + np.einsum("pn,pn->p", change, coefficients)
        return np.asarray(np.maximum(total, 0))


def _one_row_each(signals: Array, dictionary: Array) -> Array:
    """Return the signals as (particles, m), or say how they do not fit the dictionary."""
    rows = signals[None] if signals.ndim == 1 else signals
    if rows.ndim == 2 and rows.shape[1:] == dictionary.shape[-2:-1]:
        if dictionary.ndim == 2 or dictionary.shape[:-2] == rows.shape[:1]:
            return rows
        if dictionary.ndim == 3 and len(rows) == 1:
            return rows.repeat(len(dictionary), axis=0)
    raise InputError(
        f"signals of the shape {signals.shape} do not fit a dictionary of {dictionary.shape}: "
        "they must be (particles, m) or (m,), and it (m, n) or (particles, m, n)"
    )
