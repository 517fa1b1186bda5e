"""Time trackers side by side."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from statistics import fmean, median

import numpy as np

from pafimocs_ros.benchmark.plan import Clip
from pafimocs_ros.benchmark.stopwatch import Stopwatch
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.evaluation.runs import AnyTracker
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.tracker import Tracker

_TURN = 30  # frames: enough to warm the caches, and few enough to share a busy moment

Maker = Callable[[int], AbstractContextManager[AnyTracker]]  # gets the number of the round


@dataclass(frozen=True)
class Entry:
    make: Maker
    clip: Clip


def seeded(config: Config) -> Maker:
    """Make trackers with these settings, and another seed in each round."""
    return lambda number: Tracker(dataclasses.replace(config, seed=config.seed ^ number))


@dataclass(frozen=True)
class Result:
    """Times are in milliseconds for each call of `update`; CPU time is that of all threads."""

    cpu: float
    wall: float
    auc: float
    tracking: float  # share of frames
    stages: dict[str, float]
    faces: float = 0.0  # listed in a frame

    def cells(self) -> dict[str, float]:
        # With the accuracy, since a tracker that has lost its target is doing another job.
        return {
            "CPU ms": self.cpu,
            "wall ms": self.wall,
            "AUC": self.auc,
            "tracking": self.tracking,
        }


@dataclass
class _TimedPass:
    watch: Stopwatch = field(default_factory=Stopwatch)
    boxes: dict[int, Box | None] = field(default_factory=dict)
    tracking: int = 0
    faces: int = 0
    stages: Counter[str] = field(default_factory=Counter)

    @property
    def updates(self) -> int:
        return len(self.boxes) - 1


def race(entries: Sequence[Entry], rounds: int) -> list[Result]:
    """Run each entry over its clip, all taking turns. Reading frames is not timed."""
    passes = [[_TimedPass() for _ in range(rounds)] for _ in entries]
    running = [_run(entry, own) for entry, own in zip(entries, passes, strict=True)]
    for _ in itertools.zip_longest(*running):
        pass
    return [_summarise(own, entry.clip) for entry, own in zip(entries, passes, strict=True)]


def _run(entry: Entry, passes: list[_TimedPass]) -> Iterator[None]:
    """Fill in the passes, and give way after each turn."""
    for number, timed in enumerate(passes):
        with entry.make(number) as tracker:
            frames = entry.clip.read()
            for index, stamp, image in itertools.islice(frames, 1):
                timed.boxes[index] = (
                    tracker.start(image, entry.clip.box(index), stamp)
                    if len(entry.clip.truth)
                    else tracker.update(image, stamp)
                ).box
            while _take_turn(tracker, frames, timed):
                yield
        if timed.updates < 1:
            raise InputError(f"{entry.clip.name} has fewer than two frames")


def _take_turn(
    tracker: AnyTracker, frames: Iterator[tuple[int, float, Array]], timed: _TimedPass
) -> bool:
    """Return whether there were frames left. They are held for this turn only."""
    turn = list(itertools.islice(frames, _TURN))
    for index, stamp, image in turn:
        with timed.watch:
            estimate = tracker.update(image, stamp)
        timed.boxes[index] = estimate.box
        timed.tracking += estimate.state is State.TRACKING
        timed.faces += len(estimate.faces or ())
        timed.stages.update(estimate.statistics.stage_seconds)
    return bool(turn)


def _summarise(passes: list[_TimedPass], clip: Clip) -> Result:
    def per_frame(seconds: Callable[[_TimedPass], float]) -> float:
        return median(1e3 * seconds(timed) / timed.updates for timed in passes)

    return Result(
        cpu=per_frame(lambda timed: timed.watch.cpu),
        wall=per_frame(lambda timed: timed.watch.wall),
        auc=fmean(_score(timed, clip) for timed in passes),
        tracking=fmean(timed.tracking / timed.updates for timed in passes),
        stages={
            stage: median(1e3 * timed.stages[stage] / timed.updates for timed in passes)
            for stage in passes[0].stages
        },
        faces=fmean(timed.faces / timed.updates for timed in passes),
    )


def _score(timed: _TimedPass, clip: Clip) -> float:
    if not len(clip.truth):
        return np.nan
    boxes = np.array([box or (np.nan,) * 4 for box in timed.boxes.values()])
    return auc(boxes, clip.truth[list(timed.boxes)])
