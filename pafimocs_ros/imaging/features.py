"""Descriptions of small cells that change little with the light: edges, shade and hue.

All come as float32 (rows, channels, columns), the layout that `fourier` takes.
"""

from functools import cache

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.imaging.picture import to_grey

CELL = 4  # px
HUES = slice(-2, None)  # channels, in colour
_DIRECTIONS = 8
_STRONGEST = 0.33  # no edge counts for more, so that a shadow's border does not outvote the face
_NOISE = 4.0  # grey levels; fainter edges are not amplified
_SHADE = 0.3  # weight against the edges
_SOFT_CUT = 0.7
_SOFT_SPAN = 7  # px
_SHADE_SPAN = 7  # cells
# BGR to two colour differences and their common divisor.
_OPPONENTS = np.array([[0, -1, 1, 0], [-1, 0.5, 0.5, 0], [1 / 3, 1 / 3, 1 / 3, 16]], np.float32)


def cell_features(window: Array, colour: bool) -> Array:
    """Describe a grey or BGR window whose sides are multiples of `CELL`."""
    cells = cv2.resize(window, None, fx=1 / CELL, fy=1 / CELL, interpolation=cv2.INTER_AREA)
    planes = [edge_features(sharpened(to_grey(window))), _shade(to_grey(cells))]
    if colour:
        planes.append(_hue(cells))
    return np.concatenate(planes, axis=1)


def sharpened(grey: Array) -> Array:
    """Shadows have soft borders: weaken those against the target's own edges."""
    return cv2.addWeighted(grey, 1, cv2.blur(grey, (_SOFT_SPAN,) * 2), -_SOFT_CUT, 0)


def edge_features(grey: Array) -> Array:
    """Histograms of the gradient's direction, with and without its sign, over local contrast."""
    signed = _histograms(grey)
    unsigned = signed[:, : _DIRECTIONS // 2] + signed[:, _DIRECTIONS // 2 :]
    energy = cv2.blur(np.einsum("rkc,rkc->rc", unsigned, unsigned), (3, 3))
    features = np.concatenate([signed, unsigned], axis=1)
    features *= (1 / np.sqrt(np.abs(energy) + _NOISE**2))[:, None]
    return np.asarray(np.minimum(features, _STRONGEST, out=features))


def taper(cells: int, power: float) -> Array:
    """Weights that fade a square of features out to its rim; at power 1, a Hann window."""
    profile = np.hanning(cells + 2)[1:-1] ** power
    return np.outer(profile, profile).astype(np.float32)[:, None]


def _histograms(grey: Array) -> Array:
    rows, columns = (side // 2 for side in grey.shape)
    across: Array = cv2.Sobel(grey, cv2.CV_32F, 1, 0, ksize=1)
    down: Array = cv2.Sobel(grey, cv2.CV_32F, 0, 1, ksize=1)
    directions = cv2.convertScaleAbs(cv2.phase(across, down), alpha=_DIRECTIONS / (2 * np.pi))
    # OpenCV's magnitudes depend on memory alignment, so that one seed would give many tracks.
    across *= across
    across += np.square(down, out=down)
    strength = np.sqrt(across, out=across)
    # Votes go to half cells, which are then pooled softly: hard cells would jitter.
    places = _first_places(rows, columns) + cv2.LUT(directions, _steps_to_directions(columns))
    sums = np.bincount(places.ravel(), strength.ravel(), (rows + 2) * _DIRECTIONS * columns)
    votes = sums.astype(np.float32).reshape(rows + 2, -1)
    pooled = cv2.scaleAdd(votes[1:-1:2] + votes[2::2], 3, votes[:-2:2] + votes[3::2])
    cells: Array = pooled.reshape(-1, columns).dot(_pooling(columns))
    return cells.reshape(rows // 2, _DIRECTIONS, -1)


@cache
def _first_places(rows: int, columns: int) -> Array:
    """For each pixel, where its half cell's first direction lies, after one empty row of votes."""
    down, across = np.ogrid[: 2 * rows, : 2 * columns]
    return np.asarray((down // 2 + 1) * _DIRECTIONS * columns + across // 2, np.intp)


@cache
def _steps_to_directions(columns: int) -> Array:
    return np.asarray(np.arange(256) % _DIRECTIONS * columns, np.int32)


@cache
def _pooling(halves: int) -> Array:
    """(halves, cells): weights of 1, 3, 3, 1 along a row, scaled for the same down a column."""
    distance = np.abs(np.arange(halves)[:, None] - np.arange(0.5, halves, 2))
    weights = np.maximum(2 - distance, 0)
    return np.asarray(weights / weights.sum(axis=0) / 32, np.float32)


def _shade(cells: Array) -> Array:
    around = cv2.blur(cells, (_SHADE_SPAN, _SHADE_SPAN))
    contrast = (cells - around) / (np.abs(around) + 8)
    return np.asarray(_SHADE * np.tanh(2 * contrast))[:, None]


def _hue(cells: Array) -> Array:
    if cells.ndim == 2:  # the camera has turned to grey
        return np.zeros((len(cells), 2, cells.shape[1]), np.float32)
    *differences, brightness = cv2.split(cv2.transform(np.abs(cells), _OPPONENTS))
    hues = [cv2.divide(difference, brightness) for difference in differences]
    return np.stack([hue - cv2.mean(hue)[0] for hue in hues], axis=1)
