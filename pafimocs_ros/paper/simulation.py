"""The paper's simulated video: a face in clutter, moved and lit exactly as the model assumes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_ORDER, check_image_size
from pafimocs_ros.core.settings import Settings, setting
from pafimocs_ros.filters import Parameters
from pafimocs_ros.filters.priors import sample_support, walk
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.illumination.template_model import TemplateModel
from pafimocs_ros.imaging.picture import Picture, to_grey
from pafimocs_ros.media.portrait import PortraitVideo

FIRST_COVERED_FRAME = 5
_MARGIN = 24  # pixels of clutter around the face's whole path


@dataclass(frozen=True)
class Scenario(Settings):
    """The defaults are the paper's; it does not state the length or the size of the face."""

    frames: int = setting(51, "Number of frames, the first included", limits=(2, 100_000))
    face_size: int = setting(40, "Side of the face", unit="px", limits=(4, 256))
    order: int = setting(20, "Order of the true light's dictionary", limits=(0, MAX_ORDER))
    position_variance: float = setting(
        0.5, "Random walk of the position, per frame", unit="px^2", limits=(0, 1e4)
    )
    coefficient_variance: float = setting(
        0.01, "Random walk of the light's coefficients, per frame", limits=(1e-12, 10)
    )
    noise_variance: float = setting(1.0, "Pixel noise on a scale of 0 to 255", limits=(1e-6, 1e6))
    support_size: int = setting(
        5, "Active coefficients at the start", limits=(0, 2 * MAX_ORDER + 1)
    )
    support_period: int = setting(5, "Frames between changes of the support", limits=(1, 100_000))
    add_probability: float = setting(0.03, "Chance of joining the support", limits=(0, 1))
    remove_probability: float = setting(0.216, "Chance of leaving the support", limits=(0, 1))
    occlusion: float = setting(
        0.0, f"Share of the face that is covered from frame {FIRST_COVERED_FRAME} on", limits=(0, 1)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.support_size > 2 * self.order + 1:
            raise InputError(
                f"support_size is {self.support_size}, but order {self.order} "
                f"gives only {2 * self.order + 1} coefficients"
            )

    @property
    def dynamics(self) -> Parameters:
        """The parameters of a filter that knows how the light changes."""
        return Parameters(
            coefficient_variance=self.coefficient_variance,
            add_probability=self.add_probability,
            remove_probability=self.remove_probability,
        )


class Simulation:
    """One random video. Iterating gives its grey float32 frames, which may leave 0 to 255.

    motion: (frames, 3), as in `TemplateModel`.
    coefficients, support: (frames, 2 * order + 1).
    """

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.scenario = scenario
        self.motion = np.zeros((scenario.frames, 3))
        steps = walk(self.motion[1:, :2], scenario.position_variance, rng)
        self.motion[1:, :2] = steps.cumsum(axis=0)
        self.coefficients, self.support = _light(scenario, rng)
        self._pixel_seed = rng.integers(2**63)

        shifts = np.floor(self.motion[:, :2] + 0.5).astype(int)
        self._corners = shifts - shifts.min(axis=0) + _MARGIN
        self._width, self._height = self._corners.max(axis=0) + scenario.face_size + _MARGIN
        check_image_size(self._width, self._height)

    def model(self, order: int) -> TemplateModel:
        """The true model, with a dictionary of any order."""
        scenario, side = self.scenario, self.scenario.face_size
        left, top = self._corners[0].tolist()
        return TemplateModel(
            _face(side),
            Box(left, top, side, side),
            make_dictionary("legendre", order, side, side),
            scenario.position_variance,
            0.0,
            scenario.noise_variance,
        )

    @property
    def boxes(self) -> Array:
        """(frames, 4). The face is drawn at the nearest whole pixel."""
        return self.model(0).boxes(self.motion)

    def __iter__(self) -> Iterator[Array]:
        scenario, side = self.scenario, self.scenario.face_size
        model, rng = self.model(scenario.order), np.random.default_rng(self._pixel_seed)
        covered = round(side * math.sqrt(scenario.occlusion))
        for index, (left, top) in enumerate(self._corners):
            face = model.template + (model.dictionary @ self.coefficients[index]).reshape(side, -1)
            if index:  # the first frame defines the template
                face = walk(face, scenario.noise_variance, rng)
            if index >= FIRST_COVERED_FRAME:
                face[side - covered :, :covered] = rng.uniform(0, 255, (covered, covered))
            image = rng.uniform(0, 255, (self._height, self._width)).astype(np.float32)
            image[top : top + side, left : left + side] = face
            yield image


def _light(scenario: Scenario, rng: np.random.Generator) -> tuple[Array, Array]:
    coefficients = np.zeros((scenario.frames, 2 * scenario.order + 1))
    support = np.zeros(coefficients.shape, bool)
    support[0, rng.choice(support.shape[1], scenario.support_size, replace=False)] = True
    for index in range(1, scenario.frames):
        support[index] = support[index - 1]
        if index % scenario.support_period == 0:
            support[index] = sample_support(support[index], scenario.dynamics, rng)
        walked = walk(coefficients[index - 1], scenario.coefficient_variance, rng)
        coefficients[index] = np.where(support[index], walked, 0.0)
    return coefficients, support


@cache
def _face(side: int) -> Array:
    video = PortraitVideo(face_width=2 * side, size=(4 * side, 4 * side))
    return to_grey(Picture(video.image(0)).window(video.box(0), side, side))
