"""A banded QP over the box [-1, 1], solved by cvxopt.

Left to itself, cvxopt would factor one dense system for all variables. It takes operators in place
of matrices, so here it is given banded ones, whose cost grows only linearly.
"""

from collections.abc import Callable
from typing import Any

import cvxopt
import numpy as np
from cvxopt import blas, lapack

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers.problem import TOLERANCE

Matrix = Any  # cvxopt has no type stubs

_OPTIONS = {"show_progress": False, "abstol": TOLERANCE, "reltol": 0.0, "maxiters": 50}
_MARGIN = 0.3  # how far inside their bound the multipliers start, relative to their mean


def solve_box_qp(band: Array, linear: Array) -> Array:
    """Minimise u'Pu / 2 + linear'u over -1 <= u <= 1, where `band[j, k]` is P[j + k, j].

    Raises ArithmeticError or ValueError, as cvxopt does, if the numbers defeat it.
    """
    operators = _Operators(band)
    answer = cvxopt.solvers.coneqp(
        operators.quadratic,
        cvxopt.matrix(linear),
        operators.bounds,
        cvxopt.matrix(1.0, (2 * len(linear), 1)),
        kktsolver=operators.factor,
        initvals=_start(linear),
        options=_OPTIONS,
    )
    if answer["status"] != "optimal":
        raise ArithmeticError("cvxopt did not converge")
    return np.asarray(answer["x"])[:, 0]


def _start(linear: Array) -> dict[str, Matrix]:
    """The box's centre, with multipliers that balance it: cvxopt's own start is infeasible."""
    margin = _MARGIN * np.abs(linear).mean() + TOLERANCE / len(linear)
    multipliers = np.maximum(np.concatenate([-linear, linear]), 0) + margin
    return {"z": cvxopt.matrix(multipliers)}  # x defaults to zeros and s to ones


class _Operators:
    """The callbacks of `coneqp`, with its names and in-place conventions. G is [I; -I]."""

    def __init__(self, band: Array) -> None:
        self._size = len(band)
        self._band = cvxopt.matrix(band.T)

    def quadratic(self, x: Matrix, y: Matrix, alpha: float = 1.0, beta: float = 0.0) -> None:
        """y := alpha P x + beta y"""
        blas.sbmv(self._band, x, y, alpha=alpha, beta=beta)

    def bounds(
        self, x: Matrix, y: Matrix, alpha: float = 1.0, beta: float = 0.0, trans: str = "N"
    ) -> None:
        """y := alpha G x + beta y, or the same with G transposed"""
        lower_half = {"offsety" if trans == "N" else "offsetx": self._size}
        blas.scal(beta, y)
        blas.axpy(x, y, alpha, n=self._size)
        blas.axpy(x, y, -alpha, n=self._size, **lower_half)

    def factor(self, scaling: dict[str, Matrix]) -> Callable[[Matrix, Matrix, Matrix], None]:
        """Factor P + G'W^-2 G, which only adds to P's diagonal, and return its solver."""
        inverse = np.asarray(scaling["di"]).reshape(2, self._size)
        squared = inverse**2
        factors = +self._band
        np.asarray(factors)[0] += squared[0] + squared[1]
        lapack.pbtrf(factors)

        def solve(x: Matrix, _: Matrix, z: Matrix) -> None:
            step, slack = np.asarray(x)[:, 0], np.asarray(z).reshape(2, self._size)
            step += squared[0] * slack[0] - squared[1] * slack[1]
            lapack.pbtrs(factors, x)
            slack[0] -= step
            slack[1] += step
            slack *= -inverse

        return solve
