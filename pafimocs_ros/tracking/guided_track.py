"""One target, followed with the cues that real video needs."""

import dataclasses
import math

import numpy as np

from pafimocs_ros.arrays import Array
from pafimocs_ros.boxes import Box
from pafimocs_ros.filters import Particles
from pafimocs_ros.tracking.clock import USUAL_INTERVAL
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.filtering import Filtering, statistics_of
from pafimocs_ros.tracking.course import Course
from pafimocs_ros.vision.adaptive_template import AdaptiveTemplate
from pafimocs_ros.vision.close_up import CloseUp
from pafimocs_ros.vision.dictionaries import make_dictionary
from pafimocs_ros.vision.guided_model import GuidedModel, boxes_of, motion_of
from pafimocs_ros.vision.locator import Locator
from pafimocs_ros.vision.picture import Picture
from pafimocs_ros.vision.sampling import template_shape
from pafimocs_ros.vision.sizer import SIDE, Sizer


class GuidedTrack:
    def __init__(self, picture: Picture, box: Box, filtering: Filtering) -> None:
        config = filtering.config
        self._filtering = filtering
        self._shape = template_shape(box, config.template_size)
        self._side = max(SIDE, *self._shape)
        close_up = CloseUp(picture, box, self._side)
        basis = make_dictionary(config.dictionary, config.order, *self._shape)
        self._template = AdaptiveTemplate(close_up.patch(box, *self._shape), basis)
        self._locator = Locator(picture, box, config.use_colour)
        self._sizer = Sizer(close_up, box)
        self._course = Course(box, picture.size)
        self._particles = Particles.at(motion_of(box), basis.shape[1], config.particles)
        self.first_estimate = self._estimate(self._particles, box, 1.0)

    def follow(self, picture: Picture, interval: float) -> Estimate:
        config = self._filtering.config
        pace = interval / USUAL_INTERVAL
        sighting = self._locator.locate(picture, self._course.expected(interval), pace)
        close_up = CloseUp(picture, sighting.box, self._side)
        sizing = self._sizer.measure(close_up, sighting.box)
        model = GuidedModel(self._template, sizing.box, config.template_weight)
        step = self._filtering.step(self._particles, close_up, model)
        self._particles = step.particles
        box = self._course.advance(Box(*boxes_of(step.weighted.mean_motion).tolist()), interval)
        estimate = self._estimate(step.weighted, box, 1.0)
        self._locator.learn(sighting, box, pace)
        self._sizer.learn(sizing, pace)
        rate = 1 - math.exp(-interval * config.template_rate)
        self._template.learn(close_up.patch(box, *self._shape), estimate.illumination, rate)
        return dataclasses.replace(estimate, statistics=statistics_of(step, {}))

    def rescale(self, across: float, down: float) -> None:
        self._course.rescale(across, down)

    def _estimate(self, particles: Particles, box: Box, confidence: float) -> Estimate:
        coefficients: Array = particles.mean_coefficients
        return Estimate(
            State.TRACKING,
            box,
            confidence,
            self._template.gain(coefficients),
            coefficients.astype(np.float32),
            boxes_of(particles.motion),
        )
