"""How alike two patches are, whatever the light."""

import numpy as np

from pafimocs_ros.core.arrays import Array


def correlation(first: Array, second: Array) -> float:
    """Pearson's correlation of two arrays of one size; 0 if either is flat."""
    a, b = (np.ravel(values) - values.mean(dtype=float) for values in (first, second))
    return float(np.clip(a @ b / (np.sqrt((a @ a) * (b @ b)) + 1e-6), -1, 1))
