"""A weighted set of particles."""

import math
import numbers
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters._numbers import check_finite, real_array


@dataclass(frozen=True)
class Particles:
    """The filters never write to these arrays, so sets may share them."""

    motion: Array  # (particles, k)
    coefficients: Array  # (particles, n)
    support: Array  # (particles, n), bool
    log_weights: Array  # (particles,), up to a constant; -inf for a particle that was ruled out

    @classmethod
    def at(
        cls,
        motion: ArrayLike,
        coefficient_count: int,
        count: int,
        coefficients: ArrayLike | None = None,
        support: ArrayLike | None = None,
    ) -> "Particles":
        """Put `count` particles at one state: by default zeros, with the nonzeros as support."""
        for name, number, least in (
            ("coefficient_count", coefficient_count, 0),
            ("count", count, 1),
        ):
            if not isinstance(number, numbers.Integral) or number < least:
                raise InputError(f"{name} must be a whole number from {least} up, not {number!r}")
        place, shape = real_array("motion", motion), (count, coefficient_count)
        check_finite("motion", place)
        start = _spread("coefficients", 0 if coefficients is None else coefficients, shape)
        active = start if support is None else _spread("support", support, shape)
        return cls(np.tile(place, (count, 1)), start, active != 0, np.zeros(count))

    def __len__(self) -> int:
        return len(self.log_weights)

    @cached_property
    def weights(self) -> Array:
        """(particles,), summing to 1. Equal, if the observation ruled out every particle."""
        if math.isfinite(top := self.log_weights.max()):
            weights = np.exp(self.log_weights - top)
            return np.asarray(weights / weights.sum())
        possible = np.isfinite(self.log_weights)
        if not possible.any():
            return np.full(len(self), 1 / len(self))
        log_weights = np.where(possible, self.log_weights, -np.inf)
        weights = np.exp(log_weights - log_weights.max())
        return np.asarray(weights / weights.sum())

    @property
    def mean_motion(self) -> Array:
        return self.weights @ self.motion

    @property
    def mean_coefficients(self) -> Array:
        return self.weights @ self.coefficients

    @property
    def mean_support_size(self) -> float:
        return float(self.weights @ self.support.sum(axis=1))

    @property
    def effective_sample_size(self) -> float:
        return float(1 / (self.weights @ self.weights))

    def draw_ancestors(self, rng: np.random.Generator, count: int | None = None) -> Array:
        """Systematic resampling: each index comes up its expected number of times, within one."""
        count = len(self) if count is None else count
        edges = self.weights.cumsum()
        marks = (np.arange(1, count + 1) - rng.random()) / count
        return np.asarray(edges.searchsorted(marks * edges[-1]))

    def copies(self, ancestors: Array) -> "Particles":
        """The particles at these indices, with equal weights."""
        return Particles(
            self.motion[ancestors],
            self.coefficients[ancestors],
            self.support[ancestors],
            np.zeros(len(ancestors)),
        )

    def resampled(self, rng: np.random.Generator, count: int | None = None) -> "Particles":
        return self.copies(self.draw_ancestors(rng, count))


def _spread(name: str, values: ArrayLike, shape: tuple[int, int]) -> Array:
    array = real_array(name, values)
    check_finite(name, array)
    try:
        return np.broadcast_to(array, shape).copy()
    except ValueError:
        raise InputError(f"{name} must have {shape[1]} entries, not {array.shape}") from None
