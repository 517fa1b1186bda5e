"""The results of an evaluation as they come in, kept on disk, and their scores."""

import dataclasses
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.evaluation import metrics
from pafimocs_ros.evaluation.traces import Trace
from pafimocs_ros.evaluation.trials import Traces, Trial
from pafimocs_ros.evaluation.workers import Failure
from pafimocs_ros.results.output_folder import OutputFolder

MEAN = "(mean)"


@dataclass(frozen=True)
class Score:
    """One line of the table: a tracker on a recording, as the mean over its seeds.

    auc_sd: standard deviation between seeds; None with one seed.
    auc_perturbed: mean over the perturbed starts; None without any.
    """

    recording: str
    tracker: str
    frames: int
    auc: float
    auc_sd: float | None
    auc_perturbed: float | None
    precision_20px: float
    cpu_ms_per_frame: float


class Scoreboard:
    """A recording is scored once all its trials have ended; recordings count equally."""

    def __init__(self, plan: dict[str, list[Trial]], store: OutputFolder) -> None:
        self._plan = plan
        self._store = store
        self._results: dict[Trial, Traces] = {}
        self._failures: dict[Trial, Failure] = {}

    @property
    def pending(self) -> list[Trial]:
        trials = (trial for trials in self._plan.values() for trial in trials)
        return [trial for trial in trials if trial not in self._results]

    def resume(self) -> None:
        """Take up the results that an earlier run of the same trials saved."""
        for trial in self.pending:
            if (file := self._store.path / f"{trial.key}.json").exists():
                saved = json.loads(file.read_bytes())
                self._results[trial] = {name: Trace(**trace) for name, trace in saved.items()}

    def start_afresh(self) -> None:
        """Remove those results, so that a later `resume` cannot mix them with the new ones."""
        for trial in self.pending:
            (self._store.path / f"{trial.key}.json").unlink(missing_ok=True)

    def add(self, trial: Trial, result: Traces | Failure) -> None:
        if isinstance(result, Failure):
            self._failures[trial] = result
        else:
            self._store.write_text(f"{trial.key}.json", json.dumps(result, default=vars))
            self._results[trial] = result

    @property
    def problems(self) -> dict[str, str]:
        """Why each recording that has no score has none."""
        problems = {}
        for name, trials in self._plan.items():
            if any(trial not in self._results for trial in trials):
                reasons = (self._failures[each].reason for each in trials if each in self._failures)
                problems[name] = next(reasons, "not finished; --resume carries on")
        return problems

    @property
    def recordings(self) -> list[str]:
        problems = self.problems
        return [name for name in self._plan if name not in problems]

    @property
    def trackers(self) -> list[str]:
        return [name for first in self.recordings[:1] for name in self.runs(first)[0][1]]

    def runs(self, recording: str) -> list[tuple[Trial, Traces]]:
        return [(trial, self._results[trial]) for trial in self._plan[recording]]

    def traces(self, recording: str, tracker: str, perturbed: bool = False) -> list[Trace]:
        return [
            traces[tracker]
            for trial, traces in self.runs(recording)
            if tracker in traces and (trial.perturbation is not None) == perturbed
        ]

    def mean_curve(self, tracker: str, curve: Callable[[Any, Any], Array]) -> Array:
        grid = [self.traces(recording, tracker) for recording in self.recordings]
        return np.asarray(_measure(grid, curve).mean(axis=0))

    def scores(self) -> list[Score]:
        """Each recording's scores, and then the means."""
        groups = [(name, [name]) for name in self.recordings] + [(MEAN, self.recordings)]
        trackers = self.trackers
        return [self._score(*group, tracker) for group in groups for tracker in trackers]

    def _score(self, label: str, recordings: list[str], tracker: str) -> Score:
        grid = [self.traces(name, tracker) for name in recordings]
        perturbed = [self.traces(name, tracker, perturbed=True) for name in recordings]
        aucs = _measure(grid, metrics.auc)
        return Score(
            recording=label,
            tracker=tracker,
            frames=sum(len(traces[0].frames) for traces in grid),
            auc=_rounded(aucs.mean()),
            auc_sd=_rounded(aucs.std(ddof=1)) if len(aucs) > 1 else None,
            auc_perturbed=_rounded(_measure(perturbed, metrics.auc).mean())
            if perturbed[0]
            else None,
            precision_20px=_rounded(_measure(grid, metrics.precision).mean()),
            # The first seed's, because that is the run in which the peers take part.
            cpu_ms_per_frame=round(float(np.mean([t[0].cpu_ms_per_frame for t in grid])), 2),
        )


def score_table(scores: Sequence[Score]) -> list[list[str]]:
    """The scores as text under a header row, without the columns that hold nothing."""
    columns = [
        (field.name, *(_cell(field.name, getattr(score, field.name)) for score in scores))
        for field in dataclasses.fields(Score)
    ]
    return [list(row) for row in zip(*(cells for cells in columns if any(cells[1:])), strict=True)]


def _cell(column: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.1f}" if column == "cpu_ms_per_frame" else f"{value:.3f}"
    return "" if value is None else str(value)


def _measure(grid: list[list[Trace]], metric: Callable[[Any, Any], Any]) -> Array:
    """From traces by recording and run, the metric's mean over the recordings for each run."""
    values = [[metric(trace.boxes, trace.expected) for trace in traces] for traces in grid]
    return np.asarray(np.mean(values, axis=0))


def _rounded(value: float) -> float:
    """Fine enough that rounding again, for the table, agrees with the plots' legends."""
    return round(float(value), 6)
