"""One small positive definite system, by cvxopt's LAPACK: NumPy has only LU, at twice the cost."""

from functools import cache

import cvxopt
import numpy as np
from cvxopt import lapack

from pafimocs_ros.core.arrays import Array


def inverse_of(matrix: Array) -> Array:
    """Invert an (n, n) matrix, or each of (particles, n, n)."""
    if matrix.ndim > 2:
        return np.linalg.inv(matrix)
    work = cvxopt.matrix(np.asarray(matrix, float))
    try:
        lapack.potrf(work)
    except ArithmeticError:  # rounding has made it indefinite
        return np.linalg.inv(matrix)
    lapack.potri(work)
    half = np.asarray(work)
    return np.where(_lower_half(len(matrix)), half, half.T)


def divided(vectors: Array, matrix: Array) -> Array:
    """Solve matrix @ x = vector for each of (particles, n) vectors, with one matrix or as many."""
    if matrix.ndim > 2:
        return np.linalg.solve(matrix, vectors[..., None])[..., 0]
    work = cvxopt.matrix(vectors.T)
    try:
        lapack.posv(cvxopt.matrix(matrix), work)
    except ArithmeticError:
        return np.linalg.solve(matrix, vectors.T).T
    return np.asarray(work).T


@cache
def _lower_half(size: int) -> Array:
    return np.tri(size, dtype=bool)
