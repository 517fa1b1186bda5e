"""The PaFiMoCS step of a guided track: particles around the hypotheses, each with its light."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from pafimocs_ros._retired.fusion.hypothesis import Hypothesis
from pafimocs_ros._retired.guided.adaptive_template import AdaptiveTemplate
from pafimocs_ros._retired.guided.guided_model import GuidedModel, box_of, boxes_of, motion_of
from pafimocs_ros._retired.guided.mixture_model import Component, MixtureModel
from pafimocs_ros._retired.guided.start_light import StartLight
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.filters import Particles
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.sampling import template_shape
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.tracking.estimate import Statistics
from pafimocs_ros.tracking.filtering import Filtering, statistics_of

_LEAST_SIDE = 32  # px, of the crop's patches


class Pose(NamedTuple):
    """The filter's answer for one frame, before anything is learned from it."""

    box: Box
    particles: Array  # (particles, 4) boxes
    patch: Array  # the box's pixels, in the template's shape
    coefficients: Array  # of the light, as the particles that fit best have it
    survivors: Particles
    statistics: Statistics

    def carried(self, shift: Array) -> "Pose":
        """The same answer, moved by x and y, for a frame in which nothing is solved."""
        move = np.array([*shift, 0, 0])
        return self._replace(
            box=Box(*(self.box + move).tolist()),
            particles=self.particles + move,
            statistics=dataclasses.replace(self.statistics, solve_seconds=0.0, solver_failures=0),
        )


class PoseFilter:
    def __init__(self, picture: Picture, box: Box, filtering: Filtering) -> None:
        config = filtering.config
        shape = template_shape(box, config.template_size)
        config.check_memory(*shape)
        basis = make_dictionary(config.dictionary, config.order, *shape)
        first = TargetCrop(picture, box, max(_LEAST_SIDE, *shape)).patch(box, *shape)
        self.light = StartLight(picture, box, shape, basis)
        self._template = AdaptiveTemplate(first, basis)
        self._filtering = filtering
        self._particles = Particles.at(motion_of(box), basis.shape[1], config.particles)

    @property
    def unlit(self) -> Array:
        """The coefficients of the first frame."""
        return np.zeros(self._template.basis.shape[1], np.float32)

    def step(self, proposals: list[tuple[Hypothesis, Box]], count: int) -> Pose:
        """`proposals` pairs each hypothesis, the leader first, with its cues' fused box."""
        config = self._filtering.config
        components = [
            Component(
                GuidedModel(self._template, box, config.template_weight, config.use_correlation),
                each.crop,
                each.chance,
            )
            for each, box in proposals
        ]
        mixture = MixtureModel(components, count)
        step = self._filtering.step(self._particles, None, mixture, count)
        leading, (model, crop, _) = mixture.leading(step.weighted), components[0]
        if len(leading) < count:
            weighted = mixture.reweighed(step.weighted)
            step = dataclasses.replace(
                step, weighted=weighted, particles=self._filtering.resampled(weighted)
            )
        box = box_of(leading.mean_motion)
        patch = crop.patch(box, *self.light.shape)
        boxes, statistics = boxes_of(step.weighted.motion), statistics_of(step, {})
        return Pose(box, boxes, patch, model.light(leading), step.particles, statistics)

    def accept(self, pose: Pose) -> None:
        self._particles = pose.survivors

    def learn(self, pose: Pose, interval: float) -> None:
        rate = 1 - math.exp(-interval * self._filtering.config.template_rate)
        self._template.learn(pose.patch, pose.coefficients, rate)
