"""Two-dimensional DFTs of square (rows, channels, columns) stacks.

At these sizes two matrix products take under half the time of an FFT, and stay in single
precision on every numpy.
"""

from functools import cache

import numpy as np

from pafimocs_ros.core.arrays import Array

_ALL = slice(None)


def transform(
    stack: Array, side: int | None = None, rows: slice = _ALL, columns: slice = _ALL
) -> Array:
    """Return the (side, channels, side // 2 + 1) half spectrum of a float32 stack.

    Given a `side`, the stack fills these rows and columns of a larger one that is else zero.
    """
    height, channels, width = stack.shape
    down, across = _forward(side or height)
    partial = (stack.reshape(-1, width) @ across[columns]).view(np.complex64)
    return np.asarray(down[:, rows] @ partial.reshape(height, -1)).reshape(len(down), channels, -1)


def restore(spectrum: Array, zoom: int = 1, rows: slice = _ALL, columns: slice = _ALL) -> Array:
    """Undo `transform` for these rows and columns, of a grid `zoom` times as fine."""
    side, channels, half = spectrum.shape
    down, across = _backward(side, zoom)
    partial = (down[rows] @ spectrum.reshape(side, -1)).view(np.float32)
    stack = partial.reshape(-1, 2 * half) @ across[:, columns]
    return np.asarray(stack).reshape(len(partial), channels, -1)


def shifted(spectrum: Array, across: float, down: float) -> Array:
    """Return the spectrum of the stack moved by any fraction of a cell, wrapping round."""
    vertical, horizontal = _frequencies(len(spectrum))
    phase = np.exp(-1j * down * vertical)[:, None, None] * np.exp(-1j * across * horizontal)
    return np.asarray(spectrum * phase.astype(np.complex64))


def high_pass(side: int, cycles: int) -> Array:
    """A factor for a spectrum that removes all with up to this many cycles across the stack."""
    vertical, horizontal = _frequencies(side)
    kept = np.hypot(vertical[:, None, None], horizontal) > 2 * np.pi * (cycles + 0.5) / side
    return np.asarray(kept, np.float32)


@cache
def _frequencies(side: int) -> tuple[Array, Array]:
    return 2 * np.pi * np.fft.fftfreq(side), 2 * np.pi * np.fft.rfftfreq(side)


@cache
def _forward(side: int) -> tuple[Array, Array]:
    vertical, horizontal = _frequencies(side)
    places = np.arange(side)
    down = np.exp(-1j * np.outer(vertical, places)).astype(np.complex64)
    across = np.exp(-1j * np.outer(places, horizontal)).astype(np.complex64)
    return down, across.view(np.float32)


@cache
def _backward(side: int, zoom: int) -> tuple[Array, Array]:
    vertical, horizontal = _frequencies(side)
    places = np.arange(side * zoom) / zoom
    down = np.exp(1j * np.outer(places, vertical)) / side
    # Each column but the first and, for an even side, the last stands for its mirror image too.
    counts = np.where(2 * np.arange(len(horizontal)) % side, 2, 1)
    across = np.exp(-1j * np.outer(places, horizontal)) * counts / side
    real_pairs = across.astype(np.complex64).view(np.float32)
    return down.astype(np.complex64), np.ascontiguousarray(real_pairs.T)
