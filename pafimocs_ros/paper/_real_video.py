"""The paper's experiment on real video: each filter on annotated recordings, with several seeds."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Settings, setting
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.paper.analysis import LightSample, study_dictionaries
from pafimocs_ros.paper.analysis_fit import fit_settings
from pafimocs_ros.paper.reproduction import CONTENDERS, Contender, Experiment
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.tracker import Tracker

FILTERS = {**CONTENDERS, "single-gain": Contender("pf-mt", 0)}

# Settings of `Config`, except that `position_variance` is relative to the area of the start box,
# so that it carries over from one recording to another.
Variances = Mapping[str, float]

# For a recording with no other to fit on. The noise and the probabilities are the paper's; the
# steps lie among those that are fitted on real faces.
TYPICAL: Variances = {
    "position_variance": 0.05**2,
    "scale_variance": 1e-5,
    "noise_variance": 1000.0,
    "coefficient_variance": 3e-4,
    "add_probability": 0.06,
    "remove_probability": 0.06,
}


@dataclass(frozen=True)
class Template(Settings):
    """How the first frame's template is cut, on recordings."""

    template_size: int = setting(
        32, "Side of the resampled template; 0 keeps its pixels", unit="px", limits=(0, 256)
    )
    template_share: float = setting(
        0.85,
        "Share of the box's width and height in the template, which leaves out the background in "
        "its corners",
        limits=(0.1, 1),
    )


@dataclass(frozen=True, eq=False)
class Clip:
    """A stretch of a recording that begins at its first box. It pickles, unlike an open one.

    truth: (frames, 4), from the frame `first` on; NaN where there is no box.
    """

    name: str
    path: Path
    topic: str | None
    origin: int
    first: int
    truth: Array

    @classmethod
    def open(
        cls, name: str, path: Path, topic: str | None, origin: int, frames: int | None
    ) -> "Clip":
        truth = open_recording(path, topic, origin).truth
        first = int(has_box(truth).argmax())
        truth = truth[first:][:frames]
        if has_box(truth).sum() < 2:
            raise InputError(f"{path} needs a second box among the frames that are scored")
        return cls(name, path, topic, origin, first, truth)

    def __iter__(self) -> Iterator[tuple[int, Frame]]:
        """Yield each readable frame with its row of `truth`."""
        recording = open_recording(self.path, self.topic, self.origin)
        frames = itertools.dropwhile(lambda frame: frame.index < self.first, recording)
        start = next(frames, None)
        if start is None or start.index != self.first:
            raise InputError(f"frame {self.first}, which has the first box, cannot be read")
        for frame in itertools.chain([start], frames):
            if (row := frame.index - self.first) >= len(self.truth):
                return
            yield row, frame


class FitTask(NamedTuple):
    clip: Clip
    filters: Sequence[str]
    template: Template


class TrackTask(NamedTuple):
    clip: Clip
    filter: str
    configs: Sequence[Config]  # one for each run
    template: Template


def fit(task: FitTask) -> dict[str, Variances]:
    """The maximum-likelihood variances of each filter's own model, in one clip's true boxes."""
    confine_libraries()
    clip, template = task.clip, task.template
    models = {name: (FILTERS[name].order, is_sparse(name)) for name in task.filters}
    orders = sorted({order for order, _ in models.values()})
    boxes = _scaled(clip.truth, template.template_share)
    samples = (LightSample(frame.index, frame.image, boxes[row]) for row, frame in clip)
    studies = study_dictionaries(
        samples, [("legendre", order) for order in orders], template.template_size
    )
    fits = {
        (order, sparse): fit_settings(studies[orders.index(order)], sparse=sparse)
        for order, sparse in set(models.values())
    }
    for fitted in fits.values():
        fitted["position_variance"] /= _start_area(clip)
    return {name: fits[model] for name, model in models.items()}


def variances_for(clip: Clip, others: Sequence[Variances]) -> dict[str, float]:
    """Settings of `Config` from the fits on other clips. A median lets no odd one decide them."""
    fits = others or [TYPICAL]
    medians = {name: median_low(each[name] for each in fits) for name in fits[0]}
    most = Config.declared()["position_variance"].limits or (0, np.inf)
    medians["position_variance"] = min(medians["position_variance"] * _start_area(clip), most[1])
    return {name: float(f"{value:.4g}") for name, value in medians.items()}


def configs_of(
    name: str, variances: Mapping[str, float], experiment: Experiment, template: Template
) -> list[Config]:
    """One for each run. Every filter gets the same seeds."""
    contender = FILTERS[name]
    values = {
        "preset": "paper",
        "algorithm": contender.algorithm,
        "order": contender.order,
        "template_size": template.template_size,
        "particles": experiment.particles,
        "sparsity_weight": experiment.sparsity_weight * contender.sparsity_share,
        "outliers": experiment.outliers,
        "solver": experiment.solver,
        "threads": 1,
        **variances,
    }
    seeds = [(experiment.seed + run) % 2**31 for run in range(experiment.runs)]
    return [Config.from_values({**values, "seed": seed}) for seed in seeds]


def track(task: TrackTask) -> Array:
    """(runs, frames, 4) boxes. The runs go side by side, so that each frame is decoded once."""
    clip, share = task.clip, task.template.template_share
    start = _scaled(clip.truth[0], share)
    boxes = np.tile(start, (len(task.configs), len(clip.truth), 1))
    with ExitStack() as stack:
        trackers = [stack.enter_context(Tracker(config)) for config in task.configs]
        for row, frame in clip:
            for tracker, path in zip(trackers, boxes, strict=True):
                if row == 0:
                    tracker.start(frame.image, Box(*start.tolist()), frame.stamp)
                elif (box := tracker.update(frame.image, frame.stamp).box) is not None:
                    path[row:] = box  # it also stands for any unreadable frames that follow
    return _scaled(boxes, 1 / share)


def is_sparse(name: str) -> bool:
    """Whether this filter keeps a support, rather than all coefficients."""
    return FILTERS[name].algorithm.startswith("pafimocs")


def _start_area(clip: Clip) -> float:
    return float(clip.truth[0, 2:].prod())


def _scaled(boxes: Array, factor: float) -> Array:
    """Resize (..., 4) boxes about their centres."""
    corners, sizes = boxes[..., :2], boxes[..., 2:]
    return np.concatenate([corners + sizes * (1 - factor) / 2, sizes * factor], axis=-1)
