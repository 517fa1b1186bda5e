"""From a tracker's runs on some recordings to its scores, and how far chance could move them."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import stdtrit

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.evaluation import metrics
from pafimocs_ros.evaluation.traces import Trace

CONFIDENCE = 0.95  # of an interval

_FORMATS = {
    **dict.fromkeys(("cpu_ms_per_frame", "failed_tracks", "id_changes"), ".1f"),
    **dict.fromkeys(
        ("wrong_frames", "tracking_while_absent", "missed_faces", "false_faces"), ".0f"
    ),
    **dict.fromkeys(("lead", "lead_low", "lead_high"), "+.3f"),
}


@dataclass(frozen=True)
class TrackerRuns:
    """One tracker's runs on one recording.

    source: the recording's path, which hard cases share with what they are made from.
    by_seed: for each seed the one pass, and then the runs from the anchors.
    """

    source: Path
    by_seed: list[list[Trace]]
    perturbed: list[Trace]

    @property
    def one_pass(self) -> list[Trace]:
        return [traces[0] for traces in self.by_seed]

    @property
    def has_anchors(self) -> bool:
        return len(self.by_seed[0]) > 1

    def auc(self) -> Array:
        """(seeds,), as is `auc_all_starts`."""
        return np.array([_auc(trace) for trace in self.one_pass])

    def auc_all_starts(self) -> Array:
        """Each run counts by its length."""
        return np.array(
            [
                np.average([_auc(run) for run in runs], weights=[_present(run) for run in runs])
                for runs in self.by_seed
            ]
        )

    def count(self, counter: Callable[[Trace], int]) -> float:
        """The sum over all starts, as the mean over the seeds."""
        return sum(counter(trace) for runs in self.by_seed for trace in runs) / len(self.by_seed)


@dataclass(frozen=True)
class Score:
    """One line of the table: a tracker on a recording or a group, as the mean over its seeds.

    auc_sd: standard deviation between seeds; None with one seed.
    auc_perturbed: mean over the perturbed starts; None without any.
    auc_all_starts: over the one pass and the runs from the anchors; None without any.
    tracks: the number of those runs, to which the remaining fields belong.
    wrong_frames: those in which the tracker said `tracking`, and its box failed.
    wrong_share: of the frames that have a true box.
    tracking_while_absent: frames with no true box that said `tracking`; None if all have one.
    unreadable_frames: those that the one pass had to leave out; None if there are none.
    """

    recording: str
    tracker: str
    frames: int
    auc: float
    auc_sd: float | None
    auc_perturbed: float | None
    precision_20px: float
    cpu_ms_per_frame: float
    auc_all_starts: float | None = None
    tracks: int | None = None
    failed_tracks: float | None = None
    wrong_frames: float | None = None
    wrong_share: float | None = None
    tracking_while_absent: float | None = None
    unreadable_frames: int | None = None


@dataclass(frozen=True)
class Comparison:
    """A tracker's mean of a measure over a group, with its interval over the recordings.

    lead: ours less this peer's, with an interval from the difference on each recording.
    ahead, behind: the numbers of recordings on which ours scores more, and less.
    """

    group: str
    recordings: int
    measure: str
    tracker: str
    mean: float
    low: float | None
    high: float | None
    lead: float | None = None
    lead_low: float | None = None
    lead_high: float | None = None
    ahead: int | None = None
    behind: int | None = None


def score(label: str, tracker: str, recordings: Sequence[TrackerRuns]) -> Score:
    def mean(measure: Callable[[TrackerRuns], object]) -> float:
        return _rounded(np.mean(np.array([measure(runs) for runs in recordings])))

    def total(counter: Callable[[Trace], int]) -> float:
        return _rounded(sum(runs.count(counter) for runs in recordings))

    aucs = np.mean([runs.auc() for runs in recordings], axis=0)
    anchored = any(runs.has_anchors for runs in recordings)
    absences = total(lambda trace: len(trace.frames) - _present(trace))
    wrong = total(_wrong_frames)
    return Score(
        recording=label,
        tracker=tracker,
        frames=sum(len(runs.one_pass[0].frames) for runs in recordings),
        auc=_rounded(aucs.mean()),
        auc_sd=_rounded(aucs.std(ddof=1)) if len(aucs) > 1 else None,
        auc_perturbed=mean(lambda runs: [_auc(trace) for trace in runs.perturbed])
        if recordings[0].perturbed
        else None,
        precision_20px=mean(lambda runs: [_precision(trace) for trace in runs.one_pass]),
        # The first seed's, because that is the run in which the peers take part.
        cpu_ms_per_frame=round(mean(lambda runs: runs.one_pass[0].cpu_ms_per_frame), 2),
        auc_all_starts=mean(TrackerRuns.auc_all_starts) if anchored else None,
        tracks=sum(len(runs.by_seed[0]) for runs in recordings),
        failed_tracks=total(_has_failed),
        wrong_frames=wrong,
        wrong_share=_rounded(wrong / total(_present)),
        tracking_while_absent=total(_tracking_while_absent) if absences else None,
        unreadable_frames=sum(len(runs.one_pass[0].unreadable) for runs in recordings) or None,
    )


def compare(
    group: str, trackers: Mapping[str, Sequence[TrackerRuns]], ours: str
) -> Iterator[Comparison]:
    """Hard cases of one recording are no independent trials, and count as one."""
    measures = {"auc": TrackerRuns.auc}
    if any(runs.has_anchors for runs in trackers[ours]):
        measures["auc_all_starts"] = TrackerRuns.auc_all_starts
    for name, measure in measures.items():
        values = {tracker: _by_source(runs, measure) for tracker, runs in trackers.items()}
        for tracker, own in values.items():
            row = Comparison(group, len(own), name, tracker, *_interval(own, least=0))
            if tracker != ours:
                leads = values[ours] - own
                lead, low, high = _interval(leads, least=-1)
                ahead, behind = int((leads > 0).sum()), int((leads < 0).sum())
                row = dataclasses.replace(
                    row, lead=lead, lead_low=low, lead_high=high, ahead=ahead, behind=behind
                )
            yield row


def score_table(scores: Sequence[Any]) -> list[list[str]]:
    """The scores as text under a header row, without the columns that hold nothing."""
    columns = [
        (field.name, *(_cell(field.name, getattr(score, field.name)) for score in scores))
        for first in scores[:1]
        for field in dataclasses.fields(first)
    ]
    return [list(row) for row in zip(*(cells for cells in columns if any(cells[1:])), strict=True)]


def _by_source(recordings: Sequence[TrackerRuns], measure: Callable[[TrackerRuns], Array]) -> Array:
    values: dict[Path, list[Array]] = {}
    for runs in recordings:
        values.setdefault(runs.source, []).append(measure(runs))
    return np.array([np.mean(own) for own in values.values()])


def _interval(values: Array, least: float) -> tuple[float, float | None, float | None]:
    """The mean and its bounds by Student's t; with so few values a bootstrap's are too close."""
    mean, count = values.mean(), len(values)
    if count < 2:
        return _rounded(mean), None, None
    reach = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(count)
    return _rounded(mean), _rounded(max(mean - reach, least)), _rounded(min(mean + reach, 1))


def _auc(trace: Trace) -> float:
    return metrics.auc(trace.boxes, trace.expected)


def _precision(trace: Trace) -> float:
    return metrics.precision(trace.boxes, trace.expected)


def _has_failed(trace: Trace) -> bool:
    return metrics.has_failed(np.compress(metrics.has_box(trace.expected), trace.failed))


def _wrong_frames(trace: Trace) -> int:
    return int((metrics.has_box(trace.expected) & trace.tracking & trace.failed).sum())


def _present(trace: Trace) -> int:
    return int(metrics.has_box(trace.expected).sum())


def _tracking_while_absent(trace: Trace) -> int:
    return int(np.logical_and(trace.tracking, ~metrics.has_box(trace.expected)).sum())


def _cell(column: str, value: object) -> str:
    if isinstance(value, float):
        return format(value, _FORMATS.get(column, ".3f"))
    return "" if value is None else str(value)


def _rounded(value: float) -> float:
    """Fine enough that rounding again, for the table, agrees with the plots' legends."""
    return round(float(value), 6)
