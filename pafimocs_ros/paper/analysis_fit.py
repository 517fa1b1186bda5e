"""Estimate the variances and probabilities of the paper's model by maximum likelihood."""

import numpy as np
from scipy.fft import dst
from scipy.optimize import minimize
from scipy.special import expit

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.paper.analysis import Study
from pafimocs_ros.tracking.config import Config

_LEAST_VARIANCE = 1e-12
_LOG_VARIANCES = (np.log(_LEAST_VARIANCE), np.log(1e6))
_LOG_ODDS = (-12.0, 12.0)
_ERROR_RATIOS = (0.0, *np.geomspace(1e-3, 1e4, 140).tolist())


def fit_settings(study: Study, *, sparse: bool = True) -> dict[str, float]:
    """Return settings of `Config`, each to four digits and within its limits.

    Unless `sparse`, they are for a filter that keeps every coefficient in its support.
    """
    centres, sizes = study.boxes[:, :2] + study.boxes[:, 2:] / 2, study.boxes[:, 2:]
    scales = np.sqrt((sizes / study.start.size).prod(axis=1, keepdims=True))
    fitted = {
        "position_variance": _walk_variance(centres, study.steps),
        "scale_variance": _walk_variance(scales, study.steps),
        "noise_variance": study.noise_variance,
        **(_fit_sparse_light(study) if sparse else _fit_dense_light(study)),
    }
    limits = {name: declared.limits for name, declared in Config.declared().items()}
    return {
        name: float(f"{np.clip(value, *limits[name] or (0, np.inf)):.4g}")
        for name, value in fitted.items()
    }


def _walk_variance(path: Array, steps: Array, errors: Array | float = 1.0) -> float:
    """The step variance of (t, n) random walks that are seen with white errors.

    An annotated box jitters, and the plain mean square step would take that for motion. `errors`
    gives the columns' error variances up to a common factor, which is fitted too. The steps'
    covariance is tridiagonal, so a sine transform makes them independent.
    """
    squares = dst(path[steps] - path[steps - 1], type=1, axis=0, norm="ortho") ** 2
    if not squares.any():
        return 0.0
    angles = np.pi * np.arange(1, len(steps) + 1) / (len(steps) + 1)
    jitter = (2 - 2 * np.cos(angles))[:, None] * errors / (np.mean(errors) or 1)

    def fit(ratio: float) -> tuple[float, float]:
        """The cost and the best step variance, given the errors' variance relative to that."""
        spread = 1 + ratio * jitter
        variance = float(np.mean(squares / spread))
        return float(np.log(variance * spread).mean()), variance

    return min(map(fit, _ERROR_RATIOS), key=lambda fitted: round(fitted[0], 9))[1]


def _fit_dense_light(study: Study) -> dict[str, float]:
    variance = _walk_variance(study.coefficients, study.steps, study.error_variances)
    return {"coefficient_variance": variance}


def _fit_sparse_light(study: Study) -> dict[str, float]:
    """Treat the support as hidden, with one two-state Markov chain for each coefficient.

    Counting changes of the 99% support would not do: a coefficient drops out of it whenever its
    walk passes near zero, which would be taken for a removal and then an addition. The scale
    of the coefficients' errors is fitted too, since the residuals of a real face are not white.
    """
    now, before = study.coefficients[study.steps], study.coefficients[study.steps - 1]

    def cost(point: Array) -> float:
        (variance, error_scale), (add, remove) = np.exp(point[:2]), expit(point[2:])
        errors = error_scale * study.error_variances + _LEAST_VARIANCE
        inactive = _log_normal(now, errors)
        added = _log_normal(now, variance + errors)
        kept = _log_normal(now - before, variance + 2 * errors)
        steps = [
            [np.log1p(-add) + inactive, np.log(add) + added],
            [np.log(remove) + inactive, np.log1p(-remove) + kept],
        ]
        return -_log_sum_over_paths(np.array(steps)) / now.size

    typical_step = np.mean((now - before) ** 2) + _LEAST_VARIANCE
    start = [np.log(min(typical_step, 1.0)), 0.0, -3.0, -3.0]
    bounds = [_LOG_VARIANCES, _LOG_VARIANCES, _LOG_ODDS, _LOG_ODDS]
    best = minimize(cost, start, method="L-BFGS-B", bounds=bounds, tol=1e-8).x
    return {
        "coefficient_variance": np.exp(best[0]),
        "add_probability": expit(best[2]),
        "remove_probability": expit(best[3]),
    }


def _log_normal(values: Array, variances: Array) -> Array:
    return np.asarray(-(values**2 / variances + np.log(2 * np.pi * variances)) / 2)


def _log_sum_over_paths(steps: Array) -> float:
    """`steps[a, b, t, j]` is the log-weight of chain j going from state a to b at time t.

    This is the forward algorithm, but merging neighbours in time needs only log(t) passes.
    """
    while (length := steps.shape[2]) > 1:
        first, second = steps[:, :, : length - 1 : 2], steps[:, :, 1::2]
        merged = np.logaddexp(first[:, :1] + second[:1], first[:, 1:] + second[1:])
        steps = np.concatenate([merged, steps[:, :, length - length % 2 :]], axis=2)
    return float(np.logaddexp.reduce(steps.reshape(4, -1)).sum())
