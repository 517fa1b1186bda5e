"""The filter's model for a frame with rival explanations: each gets its share of the particles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pafimocs_ros._retired.guided.guided_model import GuidedModel
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters import Measurement, Particles
from pafimocs_ros.imaging.target_crop import TargetCrop


class Component(NamedTuple):
    """chance: that the target is here, by all the cues."""

    model: GuidedModel
    crop: TargetCrop
    chance: float


class MixtureModel:
    """Takes no observation: each component has its own. The likeliest comes first."""

    def __init__(self, components: Sequence[Component], particles: int) -> None:
        # In mirrored pairs; a rival too unlikely for one pair cannot matter in this frame.
        counts = [2 * round(each.chance * particles / 2) for each in components[1:]]
        if sum(counts) > particles - 2:
            counts = [0] * len(counts)
        ends = np.cumsum([particles - sum(counts), *counts]).tolist()
        self._parts = [
            (each, slice(start, end))
            for each, start, end in zip(components, [0, *ends], ends, strict=False)
            if end > start
        ]

    def move(self, motion: Array, observation: None, rng: np.random.Generator) -> Array:
        # Last frame's offsets mean nothing for a particle that has changed its explanation.
        start = np.zeros_like(motion)
        return np.vstack(
            [each.model.move(start[rows], each.crop, rng) for each, rows in self._parts]
        )

    def measure(self, motion: Array, observation: None) -> Measurement:
        leader = self._parts[0][0].model
        patches = [each.model.patches(motion[rows], each.crop) for each, rows in self._parts]
        return leader.measure_patches(np.concatenate(patches), self._parts[0][1])

    def reweighed(self, particles: Particles) -> Particles:
        """Give each component its chance; the lit template only shares that out within it.

        Its raw likelihood cannot compare places, since a dark one is explained by a gain of 0.
        """
        log_weights = np.concatenate(
            [
                np.log(each.chance * _part(particles, rows).weights + 1e-300)
                for each, rows in self._parts
            ]
        )
        return replace(particles, log_weights=log_weights)

    def leading(self, particles: Particles) -> Particles:
        return _part(particles, self._parts[0][1])


def _part(particles: Particles, rows: slice) -> Particles:
    return Particles(
        particles.motion[rows],
        particles.coefficients[rows],
        particles.support[rows],
        particles.log_weights[rows],
    )
