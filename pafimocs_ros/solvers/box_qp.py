"""Many small QPs over the box [-1, 1], stacked into one cvxopt call."""

from collections.abc import Callable

import cvxopt
import numpy as np
from cvxopt import blas, lapack

from pafimocs_ros.arrays import Array

_OPTIONS = {"show_progress": False, "abstol": 1e-4, "reltol": 0.0, "feastol": 1e-7, "maxiters": 50}


def solve_box_qp(band: Array, linear: Array) -> Array:
    """Minimise u'Pu / 2 + linear'u over -1 <= u <= 1; `band[j, k]` is P[j + k, j]."""
    size = len(linear)
    stored = cvxopt.matrix(band.T)

    def quadratic(x, y, alpha=1.0, beta=0.0):
        blas.sbmv(stored, x, y, alpha=alpha, beta=beta)

    def bounds(x, y, alpha=1.0, beta=0.0, trans="N"):
        blas.scal(beta, y)
        if trans == "N":
            blas.axpy(x, y, alpha, n=size)
            blas.axpy(x, y, -alpha, n=size, offsety=size)
        else:
            blas.axpy(x, y, alpha, n=size)
            blas.axpy(x, y, -alpha, n=size, offsetx=size)

    def factor(scaling) -> Callable:
        inverse = np.asarray(scaling["di"]).reshape(2, size)
        factors = +stored
        np.asarray(factors)[0] += (inverse**2).sum(axis=0)
        lapack.pbtrf(factors)

        def solve(x, y, z):
            step, slack = np.asarray(x)[:, 0], np.asarray(z).reshape(2, size)
            pull = inverse**2 * slack
            step += pull[0] - pull[1]
            lapack.pbtrs(factors, x)
            slack[0] = inverse[0] * (step - slack[0])
            slack[1] = inverse[1] * (-step - slack[1])

        return solve

    answer = cvxopt.solvers.coneqp(
        quadratic,
        cvxopt.matrix(linear),
        bounds,
        cvxopt.matrix(1.0, (2 * size, 1)),
        kktsolver=factor,
        options=_OPTIONS,
    )
    if answer["status"] != "optimal":
        raise ArithmeticError("cvxopt did not converge")
    return np.asarray(answer["x"])[:, 0]
