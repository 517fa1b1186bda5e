"""The operations that the filters share, bound to one observation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters import priors
from pafimocs_ros.filters._checks import check_motion, checked_cues, checked_measurement
from pafimocs_ros.filters.mode_tracking import ModeTracker, Penalty
from pafimocs_ros.filters.model import Measurement, Model
from pafimocs_ros.filters.noise import log_likelihood
from pafimocs_ros.filters.parameters import Parameters
from pafimocs_ros.filters.particles import Particles

# A particle this far below the best in log-weight holds under 1e-13 of the weight.
NEGLIGIBLE = 30.0
_FEW = 8  # particles, which are solved for as fast as some could be ruled out


@dataclass(frozen=True)
class Update:
    observation: Any
    model: Model[Any]
    parameters: Parameters
    mode_tracker: ModeTracker
    rng: np.random.Generator

    def move(self, previous: Particles) -> tuple[Particles, Measurement]:
        """Sample the motion, and read the observation there."""
        # A copy, so that a model which moves it in place cannot change the caller's particles.
        motion = self.model.move(previous.motion.copy(), self.observation, self.rng)
        check_motion(motion, len(previous))
        measurement = self.measure(previous, motion)
        log_weights = previous.log_weights + checked_cues(measurement.log_cues, len(previous))
        return Particles(motion, previous.coefficients, previous.support, log_weights), measurement

    def measure(self, particles: Particles, motion: Array) -> Measurement:
        measurement = self.model.measure(motion, self.observation)
        return checked_measurement(measurement, *particles.coefficients.shape)

    def threshold(self, coefficients: Array) -> Array:
        return priors.energy_support(coefficients, self.parameters.support_energy)

    def log_likelihood(self, measurement: Measurement, coefficients: Array) -> Array:
        return log_likelihood(measurement, self.mode_tracker.outliers, coefficients)

    def weigh(
        self,
        moved: Particles,
        measurement: Measurement,
        coefficients: Array,
        support: Array,
        log_prior: Array | float = 0.0,
    ) -> Particles:
        """Give the particles their new coefficients, and weights times likelihood times prior."""
        increment = self.log_likelihood(measurement, coefficients) + log_prior
        log_weights = moved.log_weights + measurement.trust * increment
        return Particles(moved.motion, coefficients, support, log_weights)

    def log_coefficient_prior(self, moved: Particles, coefficients: Array, support: Array) -> Array:
        variance = self.parameters.coefficient_variance
        return priors.log_coefficient_prior(coefficients - moved.coefficients, support, variance)

    def track_modes(
        self,
        moved: Particles,
        measurement: Measurement,
        penalty: Penalty,
        weigh: Callable[[Array], Particles],
    ) -> Particles:
        """Return `weigh(modes)`, but solve for no particle that provably cannot matter.

        Such a particle keeps its coefficients and gets no weight.
        """
        if not moved.coefficients.size:
            raise InputError(f"{self.parameters.algorithm} needs a coefficient_count of 1 or more")
        if len(moved) <= _FEW:
            return weigh(self.mode_tracker.modes(measurement, penalty, np.arange(len(moved))))
        bounds, prior_bound = self._upper_bounds(moved, measurement)
        # Only a guess at the best weight, low enough that one round is nearly always the last.
        best = bounds.max() - prior_bound - NEGLIGIBLE
        pending = ~(bounds < best - NEGLIGIBLE)
        modes = moved.coefficients.copy()
        solved = np.zeros(len(moved), bool)
        while pending.any():
            modes[pending] = self.mode_tracker.modes(measurement, penalty, np.flatnonzero(pending))
            solved |= pending
            weighted = weigh(modes)
            pending = ~solved & (bounds >= weighted.log_weights[solved].max() - NEGLIGIBLE)
        return replace(weighted, log_weights=np.where(solved, weighted.log_weights, -np.inf))

    def _upper_bounds(self, moved: Particles, measurement: Measurement) -> tuple[Array, float]:
        """Upper bounds on the new log-weights, and the priors' part in them."""
        if self.mode_tracker.outliers is not None:  # least squares bounds only the Gaussian
            return np.full(len(moved), np.inf), 0.0
        regression = measurement.regression
        length, size = regression.signals.shape[1], moved.coefficients.shape[1]
        fit = priors.log_gaussian(regression.least_residuals, measurement.noise_variance, length)
        peak = max(0.0, float(priors.log_gaussian(0.0, self.parameters.coefficient_variance, size)))
        return moved.log_weights + measurement.trust * (fit + peak), measurement.trust * peak
