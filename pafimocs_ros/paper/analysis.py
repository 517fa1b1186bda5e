"""The paper's study of real light: how sparse it is, and how fast its support changes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.filters import Parameters
from pafimocs_ros.filters.priors import energy_support
from pafimocs_ros.illumination.dictionaries import DICTIONARIES
from pafimocs_ros.illumination.template_model import TemplateModel
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.solvers.problem import definite, diagonals


class LightSample(NamedTuple):
    """A frame with its true box, which is NaN where the target is absent."""

    frame: int
    image: Array
    box: Array


@dataclass(frozen=True)
class Study:
    """The least-squares light, in one dictionary, on each annotated frame after the template's."""

    frames: Array  # (t,) their numbers
    boxes: Array  # (t, 4)
    coefficients: Array  # (t, n)
    noise_variance: float  # of a pixel
    error_variances: Array  # (n,): what that noise does to each coefficient
    start: Box

    @cached_property
    def support(self) -> Array:
        """(t, n): the paper's 99%-energy support."""
        return energy_support(self.coefficients, Parameters.support_energy)

    @cached_property
    def steps(self) -> Array:
        """Indices of the frames that directly follow another: all but the first, and gaps."""
        return np.flatnonzero(np.diff(self.frames) == 1) + 1

    @property
    def sizes(self) -> Array:
        """(t,): the support as a share of the dictionary."""
        return np.asarray(self.support.mean(axis=1))

    @property
    def additions(self) -> Array:
        """(t,): as a share of the support; NaN where there is no frame to compare with."""
        return self._changes(self.support[self.steps] & ~self.support[self.steps - 1])

    @property
    def removals(self) -> Array:
        return self._changes(self.support[self.steps - 1] & ~self.support[self.steps])

    def _changes(self, changed: Array) -> Array:
        shares = np.full(len(self.frames), np.nan)
        shares[self.steps] = changed.sum(axis=1) / self.support[self.steps].sum(axis=1).clip(min=1)
        return shares


def study_light(samples: Iterable[LightSample], order: int) -> dict[str, Study]:
    """Study each dictionary in one pass. The first box gives the template."""
    studies = study_dictionaries(samples, [(name, order) for name in DICTIONARIES])
    return dict(zip(DICTIONARIES, studies, strict=True))


def study_dictionaries(
    samples: Iterable[LightSample], dictionaries: Sequence[tuple[str, int]], template_size: int = 0
) -> list[Study]:
    """One study for each name and order."""
    annotated = (sample for sample in samples if has_box(sample.box))
    first = next(annotated, None)
    if first is None:
        raise InputError("none of the frames has a box")
    picture, start = Picture.of(first.image), Box(*first.box.tolist())
    fits = [_Fit(TemplateModel.cut(picture, start, *each, template_size)) for each in dictionaries]
    frames, boxes = [], []
    for frame, image, box in annotated:
        frames.append(frame)
        boxes.append(box)
        for fit in fits:
            fit.add(Picture.of(image, picture.scale), box)
    if 1 not in np.diff(frames):
        raise InputError("the study needs two consecutive frames with a box, after the first box")
    return [fit.study(np.array(frames), np.array(boxes)) for fit in fits]


class _Fit:
    """Keeps each frame's coefficients rather than its pixels."""

    def __init__(self, model: TemplateModel) -> None:
        pixels, size = model.dictionary.shape
        if pixels <= size:
            raise InputError(
                f"a target of {pixels} pixels cannot determine {size} coefficients; lower the order"
            )
        self._model = model
        self._freedom = pixels - size
        self._coefficients: list[Array] = []
        self._residual = 0.0

    def add(self, picture: Picture, box: Array) -> None:
        regression = self._model.regression(picture, box[None])
        self._coefficients.append(regression.least_squares[0])
        self._residual += float(regression.least_residuals[0])

    def study(self, frames: Array, boxes: Array) -> Study:
        noise = self._residual / (self._freedom * len(frames))
        errors = noise * diagonals(np.linalg.inv(definite(self._model.gram)))
        return Study(frames, boxes, np.array(self._coefficients), noise, errors, self._model.box)
