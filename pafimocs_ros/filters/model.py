"""What a filter needs to know of an application."""

from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters.regression import Regression

Observation_contra = TypeVar("Observation_contra", contravariant=True)


@dataclass(frozen=True)
class Measurement:
    """An observation as each particle sees it.

    A particle's log-weight grows by `trust` times the paper's increment, plus `log_cues`.
    """

    regression: Regression
    noise_variance: float
    trust: float = 1.0
    log_cues: Array | float = 0.0  # (particles,): other evidence, and corrections for the proposal


class Model(Protocol[Observation_contra]):
    """The small part of the state, called motion, and how it shows in an observation."""

    def move(
        self, motion: Array, observation: Observation_contra, rng: np.random.Generator, /
    ) -> Array:
        """Draw the next (particles, k) motion, from its prior or guided by the observation."""

    def measure(self, motion: Array, observation: Observation_contra, /) -> Measurement:
        """Read the observation at each (particles, k) motion.

        The auxiliary filter also calls this before `move`, on the last motion, to look ahead. It
        ignores the `log_cues` of that call.
        """
