"""The unit of work of an evaluation: one recording, one start, one seed."""

import hashlib
import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from pafimocs_ros import __version__
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import SMALLEST_SIDE
from pafimocs_ros.evaluation.baselines import BASELINES
from pafimocs_ros.evaluation.datasets import Recording, open_recording, truth_file
from pafimocs_ros.evaluation.hard_cases import hard_case
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.evaluation.runs import AnyTracker, Run
from pafimocs_ros.evaluation.traces import Trace
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.results.box_files import OTB_ORIGIN
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.tracker import Tracker

OUR_NAME = "PaFiMoCS"
FAILURE_OVERLAP = 0.2

# The twelve of OTB's test of spatial robustness, mixed so that the first few are varied: shift
# across and down as a share of the box, and scale.
PERTURBATIONS = (
    *((-0.1, 0, 1), (0, 0.1, 1), (0, 0, 1.2), (0, 0, 0.8), (0.1, 0, 1), (0, -0.1, 1)),
    *((-0.1, -0.1, 1), (0.1, 0.1, 1), (0, 0, 1.1), (0, 0, 0.9), (0.1, -0.1, 1), (-0.1, 0.1, 1)),
)

# The parts of the package whose change outdates a saved run.
_STAGING = ("evaluation/hard_cases.py",)
_PEERS_CODE = (*_STAGING, "evaluation/baselines/*.py")
_OUR_LAYERS = ("solvers", "filters", "imaging", "illumination", "cues", "networks", "tracking")
_OUR_CODE = (*_STAGING, *(f"{layer}/**/*.py" for layer in _OUR_LAYERS))

Traces = dict[str, Trace]  # by tracker


@dataclass(frozen=True)
class Trial:
    """perturbation: an index into `PERTURBATIONS`, or None to start from the true box.
    every: track every n-th frame only; the stamps stay those of the recording.
    anchor: the frame to start at, towards the farther end; None for the one pass from the first.
    hard_case: the kind of trouble to stage in the recording, if any.
    ours: whether our tracker takes part beside the peers.
    others: further configurations of our tracker that take part, each with its name.
    """

    path: Path
    config: Config
    peers: tuple[str, ...] = ()
    perturbation: int | None = None
    every: int = 1
    topic: str | None = None
    origin: int = OTB_ORIGIN
    anchor: int | None = None
    hard_case: str | None = None
    ours: bool = True
    others: tuple[tuple[str, Config], ...] = ()

    @property
    def trackers(self) -> tuple[str, ...]:
        return (*self._configs, *self.peers)

    @property
    def _configs(self) -> dict[str, Config]:
        return ({OUR_NAME: self.config} if self.ours else {}) | dict(self.others)

    @property
    def key(self) -> str:
        """The same for the same work, so that an interrupted evaluation can find its results."""
        truth = truth_file(self.path)
        edited = truth.stat().st_mtime_ns if truth else None
        code = _digest(_OUR_CODE if self._configs else _PEERS_CODE)
        return hashlib.sha256(f"{__version__} {code} {self!r} {edited}".encode()).hexdigest()[:16]

    def only(self, *trackers: str) -> "Trial":
        """The part of the work that these trackers do. Of the settings, peers need only one."""
        others = tuple(pair for pair in self.others if pair[0] in trackers)
        peers = tuple(name for name in trackers if name not in (OUR_NAME, *dict(others)))
        ours = OUR_NAME in trackers
        config = self.config if ours else Config(model_dir=self.config.model_dir)
        return replace(self, config=config, peers=peers, ours=ours, others=others)

    def variants(self, seeds: int, perturbations: int, anchors: int = 0) -> list["Trial"]:
        """This trial, further seeds (without the peers, which have none), and other starts."""
        seeded = [self._reseeded(step) for step in range(1, seeds)]
        frames = self._anchors(anchors) if anchors else []
        return [
            self,
            *seeded,
            *(replace(self, perturbation=index) for index in range(perturbations)),
            *(replace(trial, anchor=frame) for trial in (self, *seeded) for frame in frames),
        ]

    def recording(self) -> Recording:
        recording = open_recording(self.path, self.topic, self.origin)
        return hard_case(recording, self.hard_case) if self.hard_case else recording

    def _reseeded(self, step: int) -> "Trial":
        others = tuple((name, replace(own, seed=own.seed + step)) for name, own in self.others)
        config = replace(self.config, seed=self.config.seed + step)
        return replace(self, config=config, peers=(), others=others)

    def _anchors(self, count: int) -> list[int]:
        """Evenly spaced over the frames that have a box, from after the first up to the last."""
        try:
            present = np.flatnonzero(has_box(self.recording().truth))
        except (InputError, OSError):  # the one pass will fail in the same way, and report it
            return []
        places = np.linspace(0, len(present) - 1, count + 1).round().astype(int)
        return list(np.unique(present[places])[1:].tolist())


def run_trial(trial: Trial) -> Traces:
    """The trackers take turns on each frame, so that any load on the machine falls on all alike."""
    recording = trial.recording()
    runs: dict[str, Run] = {}
    read: list[int] = []
    traces = {name: Trace(FAILURE_OVERLAP, judge_absent=True) for name in trial.trackers}
    with ExitStack() as stack:
        trackers: dict[str, AnyTracker] = {
            name: stack.enter_context(Tracker(trial._configs[name]))
            if name in trial._configs
            else BASELINES[name](trial.config.model_dir)
            for name in trial.trackers
        }
        for number, frame in enumerate(_frames(recording, trial.anchor)):
            read.append(frame.index)
            if number % trial.every:
                continue
            truth = recording.truth[frame.index]
            if not runs:
                box = _start_box(Box(*truth), trial.perturbation)
                runs = {name: Run(tracker, box) for name, tracker in trackers.items()}
            for name, run in runs.items():
                estimate = run.step(frame)
                traces[name].add(frame, estimate.box, truth, estimate.state is not State.TRACKING)
    for name, run in runs.items():
        traces[name].cpu_ms_per_frame = run.cpu_ms_per_frame
        traces[name].unreadable = _unreadable(read, recording.truth, trial.anchor)
    return traces


def _unreadable(read: list[int], truth: Array, anchor: int | None) -> list[int]:
    """The one pass should have seen every frame from the first true box on."""
    ends = (int(has_box(truth).argmax()), len(truth) - 1) if anchor is None else read
    return sorted(set(range(min(ends), max(ends) + 1)) - set(read))


def _frames(recording: Recording, anchor: int | None) -> Iterator[Frame]:
    """A run from an anchor begins at the first frame on its way that a tracker can start on."""
    truth = recording.truth
    if anchor is None:
        return itertools.dropwhile(lambda frame: not has_box(truth[frame.index]), recording)
    first, last = np.flatnonzero(has_box(truth))[[0, -1]]
    frames: Iterator[Frame]
    if last - anchor >= anchor - first:
        frames = (frame for frame in recording if frame.index >= anchor)
    else:
        frames = recording.backwards(anchor)
    return itertools.dropwhile(lambda frame: not _can_start(frame, truth[frame.index]), frames)


def _can_start(frame: Frame, box: Array) -> bool:
    """Whether the box is large enough, and at least half inside the image."""
    corner, far = np.clip([box[:2], box[:2] + box[2:]], 0, frame.image.shape[1::-1])
    return bool(box[2:].min() >= SMALLEST_SIDE and overlap(box, [*corner, *(far - corner)]) >= 0.5)


@cache
def _digest(patterns: tuple[str, ...]) -> str:
    files = sorted(file for pattern in patterns for file in Path(__file__).parents[1].glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _start_box(truth: Box, perturbation: int | None) -> Box:
    if perturbation is None:
        return truth
    *shift, scale = PERTURBATIONS[perturbation]
    size = np.array(truth.size)
    return Box.around(truth.centre + size * shift, size * scale)
