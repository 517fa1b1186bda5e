"""The functions from which the light over a template is built."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError

DICTIONARIES = ("legendre", "fourier", "legendre-product")


@lru_cache(maxsize=8)
def make_dictionary(name: str, order: int, rows: int, columns: int) -> Array:
    """Return a read-only (rows * columns, n) float32 matrix; pixels go row by row.

    Column 0 is the constant 1. `legendre` and `fourier` have n = 2 * order + 1: odd columns follow
    x and even ones y, by rising frequency. `legendre-product` holds p_i(x) p_j(y), which can draw
    a blotch, for all i + j up to the least degree that gives at least that many columns.
    """
    if name not in DICTIONARIES:
        raise InputError(f"dictionary must be one of {', '.join(DICTIONARIES)}, not {name!r}")
    axis = _fourier_axis if name == "fourier" else _legendre_axis
    pairs = _product_pairs(order) if name == "legendre-product" else _one_axis_pairs(order)
    along_x, along_y = np.array(pairs).T
    products = axis(rows, order)[:, None, along_y] * axis(columns, order)[None, :, along_x]
    dictionary = np.ascontiguousarray(products.reshape(rows * columns, -1), np.float32)
    dictionary.flags.writeable = False
    return dictionary


def _one_axis_pairs(order: int) -> list[tuple[int, int]]:
    return [(0, 0)] + [pair for k in range(1, order + 1) for pair in ((k, 0), (0, k))]


def _product_pairs(order: int) -> list[tuple[int, int]]:
    pairs: list[tuple[int, int]] = []
    degree = 0
    while len(pairs) < 2 * order + 1:
        pairs += [(degree - k, k) for k in range(degree + 1)]
        degree += 1
    return pairs


def _legendre_axis(length: int, order: int) -> Array:
    return np.asarray(legvander(np.linspace(-1, 1, length), order))


def _fourier_axis(length: int, order: int) -> Array:
    """Columns 1, sin t, cos t, sin 2t, cos 2t ..., with one turn of t across the template."""
    index = np.arange(order + 1)
    angles = np.outer(2 * np.pi * np.arange(length) / length, (index + 1) // 2)
    return np.where(index % 2 == 1, np.sin(angles), np.cos(angles))
