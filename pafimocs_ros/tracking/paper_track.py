"""One target, followed as published: a fixed template, a random walk, and no notion of loss."""

import dataclasses
import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.filters import Particles
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.illumination.template_model import TemplateModel
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.sampling import nearest_patches, template_shape
from pafimocs_ros.imaging.similarity import correlation
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.filtering import Filtering, statistics_of

_WILD_SCALE_VARIANCE = 0.01  # a step of 10% a frame, far beyond any real face's


class PaperTrack:
    def __init__(self, picture: Picture, box: Box, filtering: Filtering) -> None:
        config = filtering.config
        shape = template_shape(box, config.template_size)
        config.check_memory(*shape)
        self._filtering = filtering
        self._model = TemplateModel(
            nearest_patches(picture, np.array([box]), *shape).reshape(shape),
            box,
            make_dictionary(config.dictionary, config.order, *shape),
            config.position_variance,
            config.scale_variance,
            config.noise_variance,
        )
        self._particles = Particles.at(np.zeros(3), self._model.basis.shape[1], config.particles)
        first = self._estimate(picture, self._particles)
        self.first_estimate = dataclasses.replace(first, notes=_warnings(config.scale_variance))

    def follow(self, picture: Picture, interval: float) -> Estimate:
        config = self._filtering.config
        variances = {
            name: getattr(config, name)
            for name in ("position_variance", "scale_variance", "noise_variance")
        }
        if any(getattr(self._model, name) != value for name, value in variances.items()):
            self._model = dataclasses.replace(self._model, **variances)
        step = self._filtering.step(self._particles, picture, self._model)
        self._particles = step.particles
        estimate = self._estimate(picture, step.weighted)
        return dataclasses.replace(estimate, statistics=statistics_of(step, {}))

    def rescale(self, across: float, down: float) -> None:
        self._model = dataclasses.replace(self._model, box=self._model.box.scaled(across, down))
        motion = self._particles.motion * (across, down, 1)
        self._particles = dataclasses.replace(self._particles, motion=motion)

    def _estimate(self, picture: Picture, particles: Particles) -> Estimate:
        model = self._model
        boxes = model.boxes(particles.mean_motion[None])
        coefficients = particles.mean_coefficients.astype(np.float32)
        gain: Array = 1 + (model.basis @ coefficients).reshape(model.template.shape)
        patch = nearest_patches(picture, boxes, *gain.shape)
        return Estimate(
            State.TRACKING,
            Box(*boxes[0].tolist()),
            max(correlation(patch, gain * model.template), 0.0),
            gain,
            coefficients,
            model.boxes(particles.motion),
        )


def _warnings(scale_variance: float) -> tuple[str, ...]:
    if scale_variance < _WILD_SCALE_VARIANCE:
        return ()
    return (
        f"preset paper will soon lose the target: a scale_variance of {scale_variance:g} changes "
        f"the box's size by {math.sqrt(scale_variance):.0%} a frame; "
        "set scale_variance to 0.0001, a step of 1%",
    )
