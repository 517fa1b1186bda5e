"""The unit of work of an evaluation: one recording, one start box, one seed."""

import hashlib
import itertools
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pafimocs_ros import __version__
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.evaluation.baselines import BASELINES
from pafimocs_ros.evaluation.datasets import open_recording, truth_file
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.evaluation.runs import Run
from pafimocs_ros.evaluation.traces import Trace
from pafimocs_ros.results.box_files import OTB_ORIGIN
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.tracker import Tracker

OUR_NAME = "PaFiMoCS"
FAILURE_OVERLAP = 0.2

# The twelve of OTB's test of spatial robustness, mixed so that the first few are varied: shift
# across and down as a share of the box, and scale.
PERTURBATIONS = (
    *((-0.1, 0, 1), (0, 0.1, 1), (0, 0, 1.2), (0, 0, 0.8), (0.1, 0, 1), (0, -0.1, 1)),
    *((-0.1, -0.1, 1), (0.1, 0.1, 1), (0, 0, 1.1), (0, 0, 0.9), (0.1, -0.1, 1), (-0.1, 0.1, 1)),
)

Traces = dict[str, Trace]  # by tracker


@dataclass(frozen=True)
class Trial:
    """perturbation: an index into `PERTURBATIONS`, or None to start from the true box.
    every: track every n-th frame only; the stamps stay those of the recording.
    """

    path: Path
    config: Config
    peers: tuple[str, ...] = ()
    perturbation: int | None = None
    every: int = 1
    topic: str | None = None
    origin: int = OTB_ORIGIN

    @property
    def key(self) -> str:
        """The same for the same work, so that an interrupted evaluation can find its results."""
        truth = truth_file(self.path)
        edited = truth.stat().st_mtime_ns if truth else None
        return hashlib.sha256(f"{__version__} {self!r} {edited}".encode()).hexdigest()[:16]

    def variants(self, seeds: int, perturbations: int) -> list["Trial"]:
        """This trial, further seeds (without the peers, which have none), and other starts."""
        further = range(self.config.seed + 1, self.config.seed + seeds)
        return [
            self,
            *(replace(self, config=replace(self.config, seed=seed), peers=()) for seed in further),
            *(replace(self, perturbation=index) for index in range(perturbations)),
        ]


def run_trial(trial: Trial) -> Traces:
    """The trackers take turns on each frame, so that any load on the machine falls on all alike."""
    recording = open_recording(trial.path, trial.topic, trial.origin)
    frames = itertools.dropwhile(lambda frame: not has_box(recording.truth[frame.index]), recording)
    runs: dict[str, Run] = {}
    traces = {name: Trace(FAILURE_OVERLAP) for name in (OUR_NAME, *trial.peers)}
    with Tracker(trial.config) as tracker:
        peers = {name: BASELINES[name](trial.config.model_dir) for name in trial.peers}
        for frame in itertools.islice(frames, 0, None, trial.every):
            truth = recording.truth[frame.index]
            if not runs:
                box = _start_box(Box(*truth), trial.perturbation)
                runs = {OUR_NAME: Run(tracker, box)} | {n: Run(p, box) for n, p in peers.items()}
            for name, run in runs.items():
                traces[name].add(frame, run.step(frame).box, truth)
    for name, run in runs.items():
        traces[name].cpu_ms_per_frame = run.cpu_ms_per_frame
    return traces


def _start_box(truth: Box, perturbation: int | None) -> Box:
    if perturbation is None:
        return truth
    *shift, scale = PERTURBATIONS[perturbation]
    size = np.array(truth.size)
    return Box.around(truth.centre + size * shift, size * scale)
