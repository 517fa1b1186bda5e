"""The results of an evaluation as they come in, kept on disk, and their scores."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pafimocs_ros import __version__
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.scores import (
    Comparison,
    Score,
    TrackerRuns,
    compare,
    score,
    score_table,
)
from pafimocs_ros.evaluation.traces import Trace
from pafimocs_ros.evaluation.trials import OUR_NAME, Traces, Trial
from pafimocs_ros.evaluation.workers import Failure
from pafimocs_ros.results.output_folder import OutputFolder

__all__ = ["MEAN", "Score", "Scoreboard", "score_table"]

MEAN = "(mean)"

_WRITER_FILE, _WRITER = "written_by.txt", f"pafimocs {__version__}, runs of format 2\n"
_RUN_FILE = re.compile(r"[0-9a-f]{16}\.json")


class Scoreboard:
    """A recording is scored once all its trials have ended; recordings count equally.

    groups: names for sets of recordings, which are then scored together as well.
    """

    def __init__(
        self,
        plan: dict[str, list[Trial]],
        store: OutputFolder,
        groups: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._plan = plan
        self._store = store
        self._groups = groups or {}
        # Each tracker's run is kept apart, so that a peer's outlives a change to ours.
        self._files = {
            part: f"{part.key}.json"
            for trials in plan.values()
            for trial in trials
            for part in map(trial.only, trial.trackers)
        }
        self._results: dict[Trial, Trace] = {}
        self._failures: dict[Trial, Failure] = {}

    @property
    def pending(self) -> list[Trial]:
        """What is left of each trial."""
        trials = (trial for trials in self._plan.values() for trial in trials)
        return [trial.only(*missing) for trial in trials if (missing := self._missing(trial))]

    def resume(self) -> None:
        """Take up the results that an earlier run of the same trials saved."""
        if self._foreign_files():
            raise InputError(
                f"the runs in {self._store.path} were saved by another release, and cannot be "
                "resumed; pass --overwrite to replace them, or choose another --out"
            )
        for part, name in self._files.items():
            try:
                self._results[part] = Trace(**json.loads((self._store.path / name).read_bytes()))
            except (FileNotFoundError, ValueError, TypeError):  # a damaged one is run again
                continue

    def start_afresh(self) -> None:
        """Remove those results, so that a later `resume` cannot mix them with the new ones."""
        for name in (*self._foreign_files(), *self._files.values()):
            (self._store.path / name).unlink(missing_ok=True)

    def add(self, trial: Trial, result: Traces | Failure) -> None:
        for tracker in trial.trackers:
            part = trial.only(tracker)
            if isinstance(result, Failure):
                self._failures[part] = result
                continue
            self._results[part] = result[tracker]
            if not self._is_our_store():
                OutputFolder(self._store.path, overwrite=True).write_text(_WRITER_FILE, _WRITER)
            self._store.write_text(self._files[part], json.dumps(vars(result[tracker])))

    @property
    def problems(self) -> dict[str, str]:
        """Why each recording that has no score has none."""
        problems = {}
        for name, trials in self._plan.items():
            if parts := [trial.only(each) for trial in trials for each in self._missing(trial)]:
                reasons = (self._failures[part].reason for part in parts if part in self._failures)
                problems[name] = next(reasons, "not finished; --resume carries on")
        return problems

    @property
    def recordings(self) -> list[str]:
        problems = self.problems
        return [name for name in self._plan if name not in problems]

    @property
    def groups(self) -> dict[str, list[str]]:
        """The recordings with a score in each group that has any, by its label; `MEAN` has all."""
        scored = self.recordings
        groups = {f"({name})": members for name, members in self._groups.items()} | {MEAN: scored}
        kept = {label: [n for n in scored if n in members] for label, members in groups.items()}
        return {label: members for label, members in kept.items() if members}

    @property
    def trackers(self) -> list[str]:
        """Those that ran on every recording."""
        return self._common_trackers(self.recordings)

    def runs(self, recording: str) -> list[tuple[Trial, Traces]]:
        return [
            (trial, {name: self._results[trial.only(name)] for name in trial.trackers})
            for trial in self._plan[recording]
        ]

    def traces(self, recording: str, tracker: str, perturbed: bool = False) -> list[Trace]:
        """Those from the first frame."""
        runs = self._runs_of(recording, tracker)
        return runs.perturbed if perturbed else runs.one_pass

    def mean_curve(self, tracker: str, curve: Callable[[Any, Any], Array]) -> Array:
        grid = [self.traces(recording, tracker) for recording in self.recordings]
        curves = [[curve(trace.boxes, trace.expected) for trace in traces] for traces in grid]
        return np.asarray(np.mean(curves, axis=(0, 1)))

    def scores(self) -> list[Score]:
        """Each recording's scores, then each group's, and last the means of all."""
        sets = [*((name, [name]) for name in self.recordings), *self.groups.items()]
        return [
            score(label, tracker, runs)
            for label, members in sets
            for tracker, runs in self._runs_by_tracker(members).items()
        ]

    def comparisons(self) -> list[Comparison]:
        """How sure each group's scores are, and our lead over each peer."""
        return [
            comparison
            for label, members in self.groups.items()
            for comparison in compare(label, self._runs_by_tracker(members), OUR_NAME)
        ]

    def _missing(self, trial: Trial) -> list[str]:
        return [name for name in trial.trackers if trial.only(name) not in self._results]

    def _common_trackers(self, recordings: list[str]) -> list[str]:
        each = [self._plan[name][0].trackers for name in recordings]
        return [name for first in each[:1] for name in first if all(name in own for own in each)]

    def _runs_by_tracker(self, recordings: list[str]) -> dict[str, list[TrackerRuns]]:
        trackers = self._common_trackers(recordings)
        return {each: [self._runs_of(name, each) for name in recordings] for each in trackers}

    def _runs_of(self, recording: str, tracker: str) -> TrackerRuns:
        by_seed: dict[int, list[Trace]] = {}
        perturbed = []
        for trial in self._plan[recording]:
            if tracker not in trial.trackers:
                continue
            trace = self._results[trial.only(tracker)]
            if trial.perturbation is not None:
                perturbed.append(trace)
            elif trial.anchor is None or trace.frames:
                by_seed.setdefault(trial.config.seed, []).append(trace)
        return TrackerRuns(self._plan[recording][0].path, list(by_seed.values()), perturbed)

    def _is_our_store(self) -> bool:
        writer = self._store.path / _WRITER_FILE
        return writer.is_file() and writer.read_bytes() == _WRITER.encode()

    def _foreign_files(self) -> list[str]:
        files = [] if self._is_our_store() else self._store.path.glob("*.json")
        return [file.name for file in files if _RUN_FILE.fullmatch(file.name)]
