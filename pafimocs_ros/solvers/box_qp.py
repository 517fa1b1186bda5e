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
_INSIDE = 0.98  # the share of the box in which a warm start lies


def solve_box_qp(band: Array, linear: Array, near: Array | None = None) -> Array:
    """Minimise u'Pu / 2 + linear'u over -1 <= u <= 1, where `band[j, k]` is P[j + k, j].

    `near` is a guess at the answer, from which fewer iterations reach it.
    Raises ArithmeticError or ValueError, as cvxopt does, if the numbers defeat it.
    """
    operators = _Operators(band)
    answer = cvxopt.solvers.coneqp(
        operators.quadratic,
        cvxopt.matrix(linear),
        operators.bounds,
        cvxopt.matrix(1.0, (2 * len(linear), 1)),
        kktsolver=operators.factor,
        initvals=_start(operators, linear, near),
        options=_OPTIONS,
    )
    if answer["status"] != "optimal":
        raise ArithmeticError("cvxopt did not converge")
    return np.asarray(answer["x"])[:, 0]


def _start(operators: "_Operators", linear: Array, near: Array | None) -> dict[str, Matrix]:
    """A point in the box, with multipliers that balance it: cvxopt's own start is infeasible."""
    point = np.zeros(len(linear)) if near is None else _INSIDE * near
    start, slope = cvxopt.matrix(point), cvxopt.matrix(linear)
    operators.quadratic(start, slope, beta=1.0)
    push = np.asarray(slope)[:, 0]
    margin = _MARGIN * np.abs(push).mean() + TOLERANCE / len(linear)
    multipliers = np.maximum(np.concatenate([-push, push]), 0) + margin
    slacks = np.concatenate([1 - point, 1 + point])
    return {"x": start, "s": cvxopt.matrix(slacks), "z": cvxopt.matrix(multipliers)}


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
