"""The filter's model of one frame: particles gather on each candidate, and read its light."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from pafimocs_ros.core._ramps import ramp
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters import Measurement
from pafimocs_ros.illumination._lit_template import LitTemplate
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.tracking._belief.motion import Pose, boxes_in
from pafimocs_ros.tracking._cues.cue import Search

# How far off the cues' box tends to be, in target sizes; and with no cue to find it.
_SHIFT, _ZOOM, _BLIND_SHIFT = 0.018, 0.02, 0.08
_MEMORY = 0.5  # share of its offset from the others that a particle keeps
_POOR, _GOOD = 0.7, 0.95  # share of a patch's variance that the lit template explains
_PIXELS = 60  # neighbouring residuals are alike: a patch counts as this many independent ones
_MOST_TRUST = 0.2  # beyond it, the supports that were sampled would outweigh the places


class Group(NamedTuple):
    """The rows of the particles that are drawn to one candidate."""

    rows: slice
    pose: Pose
    crop: TargetCrop
    log_odds: float


@dataclass(frozen=True)
class CandidateModel:
    """Particles are drawn from the product of the motion prior and the cues' likelihoods.

    Near one candidate that product is a Gaussian about its pose. So the cues weigh a particle by
    its candidate's odds alone, and the template tells the particles of one candidate apart.
    """

    template: LitTemplate
    groups: list[Group]

    def move(self, motion: Array, search: Search, rng: np.random.Generator) -> Array:
        shift = _SHIFT if search.config.use_correlation else _BLIND_SHIFT
        moved = np.empty_like(motion)
        for rows, pose, _, _ in self.groups:
            last, (w, h) = motion[rows, :4], pose.size
            spread = [[shift * w, 0, 0, 0], [0, shift * h, 0, 0], [0, 0, _ZOOM, _ZOOM]]
            noise = _mirrored(len(last)).dot(rng.standard_normal((len(last) // 2, 3))).dot(spread)
            moved[rows] = pose
            moved[rows, :4] += _MEMORY * (last - last.sum(axis=0) / len(last)) + noise
        return moved

    def measure(self, motion: Array, search: Search) -> Measurement:
        boxes, template = boxes_in(search.picture, motion), self.template
        patches = [group.crop.patches(boxes[group.rows], *template.shape) for group in self.groups]
        regression = template.regression(np.concatenate(patches))
        residuals = regression.least_residuals
        trust = self._trust(patches[0], residuals[self.groups[0].rows], search)
        log_cues = np.empty(len(motion))
        for group in self.groups:
            # Light can explain the grey levels of anything, so their misfit says nothing of which
            # object is the target. The part that a group has in common is taken out again.
            common = trust * residuals[group.rows].min() / (2 * template.noise_variance)
            log_cues[group.rows] = group.log_odds + common
        return Measurement(regression, template.noise_variance, trust, log_cues)

    def _trust(self, patches: Array, residuals: Array, search: Search) -> float:
        """A turned head is no change of light: the template counts only as far as it fits."""
        best, pixels = int(residuals.argmin()), patches[0].size
        noise = float(residuals[best]) / pixels + 1
        fit = 1 - noise / (cv2.meanStdDev(patches[best])[1].item() ** 2 + 1)
        share = ramp(fit, _POOR, _GOOD) if search.config.use_correlation else 1.0
        tempering = min(_PIXELS / pixels, 1) * self.template.noise_variance / noise
        return search.config.template_weight * share * min(tempering, _MOST_TRUST)


@lru_cache(maxsize=32)
def _mirrored(count: int) -> Array:
    """Makes mirrored pairs of draws, so that a template that says nothing moves no box.

    The pairs spread from a fifth of the deviation, for precision, to all of it.
    """
    half = np.diag(np.linspace(0.2, 1, count // 2))
    return np.vstack([half, -half, np.zeros((count % 2, count // 2))])
