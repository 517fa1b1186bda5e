"""The filter's model for one frame of real video: particles gather where the proposals point."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import cv2
import numpy as np

from pafimocs_ros._retired.guided.adaptive_template import AdaptiveTemplate
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.filters import Measurement, Particles
from pafimocs_ros.imaging.target_crop import TargetCrop

# How far off a proposal tends to be, in target sizes.
_SHIFT = 0.025
_BLIND_SHIFT = 0.08
_ZOOM = 0.012
_STRETCH = 0.006
_FINEST = 0.2  # the pairs spread from this share of the above, for precision, to all of it
_MEMORY = 0.5  # share of its offset from the others that a particle keeps
_POOR = 0.7  # share of a patch's variance that the lit template explains
_GOOD = 0.95
_EVIDENCE = 60  # neighbouring residuals are alike: a patch counts as this many independent pixels
_LEAST_NOISE = 1.0  # grey levels squared


@dataclass
class GuidedModel:
    """Motion is (x, y of the centre, log w, log h).

    The proposal stands for the motion prior times the other cues' likelihood, so the weights need
    only the template's part.
    """

    template: AdaptiveTemplate
    proposal: Box
    template_weight: float
    located: bool = True  # if not, the particles must find the target themselves
    _misfits: Array = field(init=False)

    def move(self, motion: Array, observation: TargetCrop, rng: np.random.Generator) -> Array:
        # In mirrored pairs, so that a template that says nothing leaves the proposal as it is.
        half = rng.standard_normal((len(motion) // 2, 4))
        half *= _spreads(len(half))
        noise = np.concatenate([half, -half, np.zeros((len(motion) % 2, 4))])
        w, h = self.proposal.size
        shift = _SHIFT if self.located else _BLIND_SHIFT
        spread = np.array(
            [
                [shift * w, 0, 0, 0],
                [0, shift * h, 0, 0],
                [0, 0, _ZOOM, _ZOOM],
                [0, 0, _STRETCH, -_STRETCH],
            ]
        )
        offsets = _MEMORY * (motion - motion.sum(axis=0) / len(motion)) + noise @ spread
        return np.asarray(motion_of(self.proposal) + offsets)

    def measure(self, motion: Array, observation: TargetCrop) -> Measurement:
        return self.measure_patches(self.patches(motion, observation))

    def patches(self, motion: Array, crop: TargetCrop) -> Array:
        return crop.patches(boxes_of(motion), *self.template.pixels.shape)

    def measure_patches(self, patches: Array, own: slice = slice(None)) -> Measurement:
        """Only the first patches, `own`, need lie around this model's proposal."""
        regression = self.template.regression(patches)
        residuals = regression.least_residuals[own]
        best, pixels = int(residuals.argmin()), patches[0].size
        noise_variance = float(regression.least_residuals[best]) / pixels + _LEAST_NOISE
        fit = 1 - noise_variance / (cv2.meanStdDev(patches[best])[1].item() ** 2 + _LEAST_NOISE)
        # A turned head is no change of light: the template counts only as far as it fits.
        trust = min(max((fit - _POOR) / (_GOOD - _POOR), 0), 1) if self.located else 1
        tempering = min(_EVIDENCE / pixels, 1)
        self._misfits = tempering * residuals / (2 * noise_variance)
        return Measurement(regression, noise_variance, self.template_weight * trust * tempering)

    def light(self, measured: Particles) -> Array:
        """The coefficients of the particles that fit best, however little the fit is trusted.

        A particle that lies off the target mistakes its misfit for light.
        """
        return replace(measured, log_weights=-self._misfits).mean_coefficients


@lru_cache(maxsize=4)
def _spreads(pairs: int) -> Array:
    return np.linspace(_FINEST, 1, pairs)[:, None]


def motion_of(box: Box) -> Array:
    return np.array([*box.centre, *np.log(box.size)])


def box_of(motion: Array) -> Box:
    return Box(*boxes_of(motion).tolist())


def boxes_of(motion: Array) -> Array:
    """Turn (..., 4) motion into (..., 4) boxes."""
    sizes = np.exp(motion[..., 2:])
    return np.concatenate([motion[..., :2] - sizes / 2, sizes], axis=-1)
