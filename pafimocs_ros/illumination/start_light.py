"""The light on the target, relative to the first frame."""

import numpy as np

from pafimocs_ros.core.arrays import Array

_EVIDENCE = 60  # neighbouring residuals are alike: a patch counts as this many independent pixels
_SPREAD = 0.5  # of the smoothest function's coefficient
_DECAY = 1.0
_LEAST_NOISE = 1.0  # grey levels squared


class StartLight:
    """Refits the light at the estimated box, against the first template.

    The particles' own coefficients will not do. Their pull to sparsity, which keeps a particle from
    passing off its misfit as light, also flattens real light, and their template learns what is
    left. Here the only prior is that light is smooth, and it counts as far as the fit is poor.

    `first` is (rows, columns) float32 and `basis` comes from `make_dictionary`.
    """

    def __init__(self, first: Array, basis: Array) -> None:
        self.shape: tuple[int, int] = first.shape
        self._first, self._basis = first.ravel(), basis
        spreads = _SPREAD / (1 + _roughness(basis, *first.shape)) ** _DECAY
        dictionary = self._first[:, None] * basis.astype(float) * spreads
        # The first template never changes, so one decomposition serves every noise level.
        strengths, directions = np.linalg.eigh(dictionary.T @ dictionary)
        self._strengths = np.maximum(strengths, 0)
        self._analysis = np.ascontiguousarray((dictionary @ directions).T, np.float32)
        self._synthesis = spreads[:, None] * directions

    def coefficients(self, patch: Array) -> Array:
        """(n,) float32, for a (rows, columns) patch."""
        projections, noise = self._project(patch)
        ridge = noise * max(len(self._first) / _EVIDENCE, 1)
        return np.asarray(self._synthesis @ (projections / (self._strengths + ridge)), np.float32)

    def gain(self, coefficients: Array) -> Array:
        return np.asarray(1 + self._basis @ coefficients).reshape(self.shape)

    def fit(self, patch: Array) -> float:
        """The share of the patch's variance that the lit first template explains."""
        return max(1 - self._project(patch)[1] / (float(patch.var()) + _LEAST_NOISE), 0)

    def _project(self, patch: Array) -> tuple[Array, float]:
        """Also returns the variance of what no light explains."""
        change = patch.ravel() - self._first
        projections = (self._analysis @ change).astype(float)
        explained = projections @ (projections / (self._strengths + _LEAST_NOISE))
        left = max(float(change @ change) - float(explained), 0) / len(change)
        return projections, left + _LEAST_NOISE


def _roughness(basis: Array, rows: int, columns: int) -> Array:
    """(n,): about how many half waves each function has across the template."""
    grid = basis.reshape(rows, columns, -1)
    slopes = sum(np.abs(np.diff(grid, axis=axis)).sum(axis=axis).mean(axis=0) for axis in (0, 1))
    return np.asarray(slopes / (np.pi * np.abs(basis).mean(axis=0) + 1e-9))
