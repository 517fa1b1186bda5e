"""The light on the target, relative to the first frame."""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_EVIDENCE = 60  # neighbouring residuals are alike: a patch counts as this many independent pixels
_SPREAD = 0.5  # of the smoothest function's coefficient
_DECAY = 1.0
_LEAST_NOISE = 1.0  # grey levels squared


class StartLight:
    """Refits the light at the estimated box, against the first template.

    The particles' own coefficients will not do. Their pull to sparsity, which keeps a particle from
    passing off its misfit as light, also flattens real light, and their template learns what is
    left. Here the only prior is that light is smooth, and it counts as far as the fit is poor.

    `shape` is the gain's rows and columns, and `basis` comes from `make_dictionary`.
    """

    def __init__(self, picture: Picture, box: Box, shape: tuple[int, int], basis: Array) -> None:
        self.shape = shape
        self._first, self._basis = self._read(picture, box), basis
        spreads = _SPREAD / (1 + _roughness(basis, *shape)) ** _DECAY
        dictionary = self._first[:, None] * basis.astype(float) * spreads
        # The first template never changes, so one decomposition serves every noise level.
        strengths, directions = np.linalg.eigh(dictionary.T @ dictionary)
        self._strengths = np.maximum(strengths, 0)
        self._analysis = np.ascontiguousarray((dictionary @ directions).T, np.float32)
        self._synthesis = spreads[:, None] * directions

    def coefficients(self, picture: Picture, box: Box) -> Array:
        """(n,) float32."""
        change = self._read(picture, box) - self._first
        projections = (self._analysis @ change).astype(float)
        explained = projections @ (projections / (self._strengths + _LEAST_NOISE))
        noise = max(float(change @ change) - float(explained), 0) / len(change) + _LEAST_NOISE
        ridge = noise * max(len(change) / _EVIDENCE, 1)
        return np.asarray(self._synthesis @ (projections / (self._strengths + ridge)), np.float32)

    def gain(self, coefficients: Array) -> Array:
        return np.asarray(1 + self._basis @ coefficients).reshape(self.shape)

    def _read(self, picture: Picture, box: Box) -> Array:
        return to_grey(picture.window(box, *self.shape)).ravel()


def _roughness(basis: Array, rows: int, columns: int) -> Array:
    """(n,): about how many half waves each function has across the template."""
    grid = basis.reshape(rows, columns, -1)
    slopes = sum(np.abs(np.diff(grid, axis=axis)).sum(axis=axis).mean(axis=0) for axis in (0, 1))
    return np.asarray(slopes / (np.pi * np.abs(basis).mean(axis=0) + 1e-9))
