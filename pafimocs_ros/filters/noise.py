"""The observation noise: Gaussian, or one of the paper's two models of outliers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters.model import Measurement
from pafimocs_ros.filters.parameters import Parameters
from pafimocs_ros.filters.priors import log_gaussian

OUTLIER_VARIANCE_RATIO = 1000.0  # the paper's example of sigma_out^2 / sigma^2


class Outliers(Protocol):
    """Works entry by entry, on residuals counted in noise deviations."""

    def log_density(self, residuals: Array) -> Array: ...

    def precision(self, residuals: Array) -> Array:
        """The curvature of the parabola about 0 that touches -log_density here from above."""

    def stages(self) -> Sequence["Outliers"]:
        """The models to minimise in turn, each from where the last one ended."""


@dataclass(frozen=True)
class SparseOutliers:
    """Gaussian noise plus a sparse vector. Minimising over that vector leaves Huber's loss."""

    threshold: float

    def log_density(self, residuals: Array) -> Array:
        gaussian = np.clip(residuals, -self.threshold, self.threshold)
        outlier = np.abs(residuals - gaussian)
        return np.asarray(log_gaussian(gaussian**2, 1.0) - self.threshold * outlier)

    def precision(self, residuals: Array) -> Array:
        return np.asarray(self.threshold / np.maximum(np.abs(residuals), self.threshold))

    def stages(self) -> Sequence[Outliers]:
        return [self]


@dataclass(frozen=True)
class MixtureOutliers:
    """Each entry is drawn, with a small probability, from a much wider Gaussian."""

    probability: float

    def log_density(self, residuals: Array) -> Array:
        squares = residuals**2
        wide = math.log(self.probability) + log_gaussian(squares, OUTLIER_VARIANCE_RATIO)
        return np.asarray(wide + np.log1p(self._inlier_odds(squares)))

    def precision(self, residuals: Array) -> Array:
        odds = self._inlier_odds(residuals**2)
        return np.asarray((odds + 1 / OUTLIER_VARIANCE_RATIO) / (odds + 1))

    def stages(self) -> Sequence[Outliers]:
        """This cost has many local minima. A convex one, then sharper ones, find a good one."""
        return [SparseOutliers(1.0), _Widened(self, 12.0), _Widened(self, 4.0), self]

    def _inlier_odds(self, squares: Array) -> Array:
        at_zero = (1 / self.probability - 1) * math.sqrt(OUTLIER_VARIANCE_RATIO)
        return np.asarray(at_zero * np.exp(squares * (1 / OUTLIER_VARIANCE_RATIO - 1) / 2))


@dataclass(frozen=True)
class _Widened:
    """The same shape of loss, and the same curvature at zero, over a wider range of residuals."""

    outliers: Outliers
    factor: float

    def log_density(self, residuals: Array) -> Array:
        return self.outliers.log_density(residuals / self.factor) * self.factor**2

    def precision(self, residuals: Array) -> Array:
        return self.outliers.precision(residuals / self.factor)

    def stages(self) -> Sequence[Outliers]:
        return [self]


def outlier_model(parameters: Parameters) -> Outliers | None:
    if parameters.outliers == "sparse":
        return SparseOutliers(parameters.outlier_threshold)
    if parameters.outliers == "mixture":
        return MixtureOutliers(parameters.outlier_probability)
    if parameters.outliers == "none":
        return None
    raise InputError(f"outliers must be none, sparse or mixture, not {parameters.outliers!r}")


def log_likelihood(
    measurement: Measurement,
    outliers: Outliers | None,
    coefficients: Array,
) -> Array:
    """(particles,): the logarithm of the paper's observation likelihood."""
    regression, variance = measurement.regression, measurement.noise_variance
    length = regression.signals.shape[1]
    if outliers is None:
        return log_gaussian(regression.squared_residuals(coefficients), variance, length)
    residuals = regression.residuals(coefficients) / math.sqrt(variance)
    return np.asarray(outliers.log_density(residuals).sum(axis=1) - length / 2 * math.log(variance))
