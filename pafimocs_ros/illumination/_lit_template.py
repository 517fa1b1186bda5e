"""The target as it was in the first frame, under any light that the dictionary can draw."""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters import Regression

_NOISE = 0.03  # variance of what the light leaves unexplained, over the template's mean square
# Some sums of high orders show only at the rim, where the pixels count for little. A ridge keeps
# them from fitting noise there.
_LARGE = 0.13  # a coefficient
_RIM, _RIM_WEIGHT = 16, 0.05  # so small a part of a side is as likely to show the background


class LitTemplate:
    """It never learns, since a template that did would take the light for looks.

    `first` is (rows, columns) float32 and `basis` comes from `make_dictionary`.
    """

    def __init__(self, first: Array, basis: Array) -> None:
        self.shape, self.basis = first.shape, basis
        self.noise_variance = _NOISE * float(np.mean(first**2)) + 1
        self._first = first.ravel()
        weights = np.sqrt(np.outer(*map(_less_at_the_ends, first.shape))).ravel()
        dictionary = (self._first * weights)[:, None] * basis
        # A particle that lies a little off the target must not pass off its misfit as light.
        misfits = np.linalg.qr(_misfits(first) * weights[:, None])[0]
        self._misfits, self._as_misfits = misfits.T.astype(np.float32), dictionary.T @ misfits
        dictionary = dictionary - misfits @ self._as_misfits.T
        self._weights = weights.astype(np.float32)
        self._atoms = np.ascontiguousarray(dictionary.T, np.float32)  # the faster way round
        self._dictionary = self._atoms.T.astype(float)
        ridge = self.noise_variance / _LARGE**2 * np.eye(basis.shape[1])
        self._gram = self._dictionary.T @ self._dictionary + ridge
        self._inverse = np.linalg.inv(self._gram)

    def regression(self, patches: Array) -> Regression:
        """What the light has to explain in each of (n, rows, columns) patches."""
        changes = (patches.reshape(len(patches), -1) - self._first) * self._weights
        # The ridge keeps the matrix so well conditioned that these short cuts lose nothing.
        correlations = self._atoms.dot(changes.T).T.astype(float, order="C")
        least_squares = correlations @ self._inverse
        # Nor may light pass for a misfit: a dimmed face would seem to fit a smaller box better.
        changes -= (least_squares @ self._as_misfits).astype(np.float32) @ self._misfits
        regression = Regression(changes, self._dictionary, self._gram)
        regression.correlations, regression.least_squares = correlations, least_squares
        explained = (least_squares * correlations).sum(axis=1)
        regression.least_residuals = np.maximum(regression.energies - explained, 0)
        return regression

    def gain(self, coefficients: Array) -> Array:
        """(rows, columns) float32: the light, where 1 is that of the first frame."""
        return np.asarray(1 + self.basis @ coefficients.astype(np.float32)).reshape(self.shape)


def _misfits(patch: Array) -> Array:
    """(pixels, 4): how the patch changes as its box is shifted and stretched, across and down."""
    down, across = np.gradient(patch.astype(float))
    rows, columns = (np.linspace(-1, 1, side) for side in patch.shape)
    return np.array([across, down, across * columns, down * rows[:, None]]).reshape(4, -1).T


def _less_at_the_ends(length: int) -> Array:
    weights, rim = np.full(length, _RIM_WEIGHT), length // _RIM
    weights[rim : length - rim] = 1
    return weights
