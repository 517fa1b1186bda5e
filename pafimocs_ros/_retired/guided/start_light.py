"""The light on the target, relative to the first frame."""

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_NOISE = 0.03  # variance of what the light leaves unexplained, over the template's mean square
_SMALL = 0.025  # deviation of a coefficient that was 0 in the last frame
_RIM, _RIM_WEIGHT = 16, 0.05  # so small a part of a side is as likely to show the background
_RIDGE = 1e-3  # for a patch without edges


class StartLight:
    """Refits the light at the estimated box, against the first template.

    The particles' own coefficients will not do. Their strong pull to sparsity, which keeps a
    particle from passing off its misfit as light, also flattens real light, and their template
    learns what is left. Here the misfit has unknowns of its own, a small shift and stretch. The
    pull is that of reweighted least squares, which leaves a coefficient alone once it is large.

    `shape` is the gain's rows and columns, and `basis` comes from `make_dictionary`.
    """

    def __init__(self, picture: Picture, box: Box, shape: tuple[int, int], basis: Array) -> None:
        self.shape, self._basis = shape, basis
        self._first = self._read(picture, box)
        self._weights = np.outer(*map(_less_at_the_ends, shape)).ravel()
        self._down, self._across = (np.linspace(-1, 1, side, dtype=np.float32) for side in shape)
        dictionary = self._first.reshape(-1, 1) * basis.astype(float)
        analysis = dictionary.T * self._weights
        self._gram, self._analysis = analysis @ dictionary, analysis.astype(np.float32, order="C")
        self._noise = _NOISE * float(np.mean(self._first**2)) + _RIDGE
        self._last = np.zeros(basis.shape[1])

    def coefficients(self, picture: Picture, box: Box) -> Array:
        """(n,) float32. Call it once in each frame."""
        patch, count = self._read(picture, box), len(self._last)
        # patch - first = first * (basis @ coefficients) + misfits @ motion, to first order.
        rows = np.array([*self._misfits(patch), patch - self._first]).reshape(-1, patch.size)
        system = np.zeros((count + len(rows) - 1, count + len(rows)))
        system[:count, :count] = self._gram
        system[:count, count:] = self._analysis @ rows.T
        system[count:, :count] = system[:count, count:-1].T
        system[count:, count:] = (rows[:-1] * self._weights) @ rows.T
        pulls = self._noise / (self._last**2 + _SMALL**2)
        diagonal = system.reshape(-1)[:: system.shape[1] + 1]  # a view
        diagonal[:count] += pulls
        diagonal[count:] += _RIDGE
        solved, solution = cv2.solve(system[:, :-1], system[:, -1:], flags=cv2.DECOMP_CHOLESKY)
        if solved:
            self._last = np.asarray(solution[:count, 0], float)
        return self._last.astype(np.float32)

    def gain(self, coefficients: Array) -> Array:
        return np.asarray(1 + self._basis @ coefficients).reshape(self.shape)

    def _read(self, picture: Picture, box: Box) -> Array:
        return to_grey(picture.window(box, *self.shape))

    def _misfits(self, patch: Array) -> list[Array]:
        """How the patch changes as its box is shifted and stretched, across and down."""
        across = cv2.Sobel(patch, cv2.CV_32F, 1, 0, ksize=1)
        down = cv2.Sobel(patch, cv2.CV_32F, 0, 1, ksize=1)
        return [across, down, across * self._across, down * self._down[:, None]]


def _less_at_the_ends(length: int) -> Array:
    weights, rim = np.full(length, _RIM_WEIGHT, np.float32), length // _RIM
    weights[rim : length - rim] = 1
    return weights
