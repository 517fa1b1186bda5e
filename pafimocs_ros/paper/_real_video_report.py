"""The scores and the files of the experiment on real video."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.evaluation.metrics import auc, has_box, location_errors
from pafimocs_ros.paper._real_video import TYPICAL, Clip, TrackTask, is_sparse
from pafimocs_ros.paper._real_video_figures import location_error_plot, strip_of_frames
from pafimocs_ros.results.output_folder import OutputFolder

TABLE, RUNS, ERRORS = "real_video.csv", "runs.csv", "location_error.csv"
VARIANCES, FIGURES = "variances.csv", "figures"
FILES = (TABLE, RUNS, ERRORS, VARIANCES, FIGURES)


class Result(NamedTuple):
    """One filter on one clip."""

    task: TrackTask
    boxes: Array  # (runs, frames, 4)

    @property
    def errors(self) -> Array:
        """(runs, frames), in pixels; NaN where there is no true box."""
        return location_errors(self.boxes, self.task.clip.truth)

    @property
    def scores(self) -> Array:
        """(runs, 2): the AUC and the mean location error."""
        aucs = [auc(boxes, self.task.clip.truth) for boxes in self.boxes]
        return np.column_stack([aucs, np.nanmean(self.errors, axis=1)])

    @property
    def held(self) -> Array:
        """(runs,): whether the box's centre never left the true box."""
        annotated = has_box(self.task.clip.truth)
        boxes, truth = self.boxes[:, annotated], self.task.clip.truth[annotated]
        offsets = boxes[..., :2] + boxes[..., 2:] / 2 - truth[:, :2]
        return np.asarray(((offsets >= 0) & (offsets <= truth[:, 2:])).all(axis=(1, 2)))


class FigureTask(NamedTuple):
    clip: Clip
    results: Mapping[str, Result]  # by filter
    folder: Path


def write_tables(out: OutputFolder, results: Sequence[Result]) -> None:
    key, scores = ("recording", "filter"), ("auc", "location_error")
    means = ([*_key(result), *_rounded(result.scores.mean(axis=0))] for result in results)
    out.write_csv(TABLE, [*key, *scores], means)
    out.write_csv(RUNS, [*key, "seed", *scores, "held"], _run_rows(results))
    out.write_csv(ERRORS, [*key, "frame", "location_error"], _error_rows(results))
    out.write_csv(VARIANCES, [*key, *TYPICAL], map(_variance_row, results))


def draw_figures(task: FigureTask) -> None:
    clip, results, folder = task
    folder.mkdir(parents=True, exist_ok=True)
    errors = {name: result.errors.mean(axis=0) for name, result in results.items()}
    location_error_plot(clip, errors).savefig(folder / "location_error.png")
    tracks = {name: result.boxes for name, result in results.items()}
    strip_of_frames(clip, tracks).savefig(folder / "strip.png")


def summary(name: str, results: Sequence[Result]) -> dict[str, str | float]:
    """One filter's row of the printed table. Recordings count equally."""
    own = [result for result in results if result.task.filter == name]
    aucs, errors = np.mean([result.scores for result in own], axis=0).T
    held = np.concatenate([result.held for result in own])
    return {
        "filter": name,
        "AUC": float(aucs.mean()),
        "over the seeds": f"{aucs.min():.2f} to {aucs.max():.2f}",
        "location error (px)": float(errors.mean()),
        "runs held": f"{held.sum()} of {len(held)}",
    }


def _run_rows(results: Sequence[Result]) -> Iterator[list[object]]:
    for result in results:
        for config, scores, held in zip(
            result.task.configs, result.scores, result.held, strict=True
        ):
            yield [*_key(result), config.seed, *_rounded(scores), int(held)]


def _error_rows(results: Sequence[Result]) -> Iterator[list[object]]:
    for result in results:
        clip, errors = result.task.clip, _rounded(result.errors.mean(axis=0))
        for row in np.flatnonzero(has_box(clip.truth)).tolist():
            yield [*_key(result), clip.first + row, errors[row]]


def _variance_row(result: Result) -> list[object]:
    """A filter with no support has no use for the probabilities."""
    config = result.task.configs[0]
    used = [name for name in TYPICAL if is_sparse(result.task.filter) or "variance" in name]
    return [*_key(result), *(getattr(config, name) if name in used else "" for name in TYPICAL)]


def _key(result: Result) -> tuple[str, str]:
    return result.task.clip.name, result.task.filter


def _rounded(values: Array) -> list[float]:
    return [round(value, 4) for value in values.tolist()]
