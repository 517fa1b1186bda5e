"""The paper's image model: a fixed template under changing light, moved by a random walk."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.filters import Measurement, Regression
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.sampling import nearest_patches, template_shape

_SCALE_LIMITS = (0.05, 20.0)  # the walk alone would pass through zero


@dataclass(frozen=True)
class TemplateModel:
    """Motion is (shift in x, shift in y, scale - 1) from the start box.

    template: (rows, columns) float32 grey pixels of `box` in the first frame.
    basis: (rows * columns, n), from `make_dictionary`.
    """

    template: Array
    box: Box
    basis: Array
    position_variance: float = 0.0
    scale_variance: float = 0.0
    noise_variance: float = 1.0

    @classmethod
    def cut(
        cls, picture: Picture, box: Box, dictionary: str, order: int, size: int = 0
    ) -> "TemplateModel":
        """Take the template from a picture; `size` is as the setting `template_size`."""
        shape = template_shape(box, size)
        template = nearest_patches(picture, np.array([box]), *shape).reshape(shape)
        return cls(template, box, make_dictionary(dictionary, order, *shape))

    @cached_property
    def dictionary(self) -> Array:
        """Phi: each function of the basis, multiplied by the template."""
        return np.asarray(self.template.reshape(-1, 1) * self.basis, float)

    @cached_property
    def gram(self) -> Array:
        return self.dictionary.T @ self.dictionary

    def move(self, motion: Array, observation: Picture, rng: np.random.Generator) -> Array:
        variances = [self.position_variance, self.position_variance, self.scale_variance]
        moved = motion + np.sqrt(variances) * rng.standard_normal(motion.shape)
        moved[:, 2] = np.clip(moved[:, 2] + 1, *_SCALE_LIMITS) - 1
        return np.asarray(moved)

    def measure(self, motion: Array, observation: Picture) -> Measurement:
        return Measurement(self.regression(observation, self.boxes(motion)), self.noise_variance)

    def regression(self, picture: Picture, boxes: Array) -> Regression:
        """What the light has to explain in each of (n, 4) boxes."""
        patches = nearest_patches(picture, boxes, *self.template.shape)
        return Regression(patches - self.template.ravel(), self.dictionary, self.gram)

    def boxes(self, motion: Array) -> Array:
        """Turn (n, 3) motion into (n, 4) boxes."""
        sizes = (1 + motion[:, 2:]) * self.box.size
        return np.hstack([motion[:, :2] + self.box.centre - sizes / 2, sizes])
