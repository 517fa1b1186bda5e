"""The files of an evaluation: table, summary, plots and the HTML report."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pafimocs_ros.evaluation import _wording as wording
from pafimocs_ros.evaluation import charts, markup, metrics
from pafimocs_ros.evaluation._identities import IdentityScore
from pafimocs_ros.evaluation.markup import Html, element
from pafimocs_ros.evaluation.scoreboard import MEAN, Scoreboard
from pafimocs_ros.evaluation.scores import Comparison, Score, score_table
from pafimocs_ros.evaluation.traces import describe_frames
from pafimocs_ros.evaluation.trials import FAILURE_OVERLAP, OUR_NAME, Trial
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.track_files import SUMMARY_FILE, _format_error, format_summary

_TABLE, _COMPARISONS, _PAGE = "results.csv", "comparisons.csv", "report.html"
_SUCCESS, _PRECISION, _ERRORS = "success.png", "precision.png", "location_error"
_IDENTITIES, _TITLE = "identities.csv", "Tracking evaluation"
REPORT_FILES = (
    *(_TABLE, _COMPARISONS, _IDENTITIES, SUMMARY_FILE),
    *(_PAGE, _SUCCESS, _PRECISION, _ERRORS),
)

_Rows = list[list[str]]  # under a header


def write_report(board: Scoreboard, out: OutputFolder) -> None:
    """The board must have at least one recording with a score."""
    _write_report(board, [], board.problems, board.runs(board.recordings[0])[0][0], out)


def _write_report(
    board: Scoreboard,
    identities: Sequence[IdentityScore],
    problems: Mapping[str, str],
    trial: Trial,
    out: OutputFolder,
) -> None:
    """Either the board or `identities` must have a score. `trial` gives the settings."""
    scores, comparisons = board.scores(), board.comparisons()
    tables: dict[str, Sequence[Any]] = {
        _TABLE: scores,
        _COMPARISONS: comparisons,
        _IDENTITIES: identities,
    }
    for name, rows in tables.items():
        if rows:
            out.write_csv(name, vars(rows[0]), (vars(row).values() for row in rows))
    results = {
        "conclusion": wording.conclusion(comparisons, identities),
        "every": trial.every,
        "scores": [dataclasses.asdict(score) for score in scores],
        "problems": problems,
        "groups": board.groups,
        "comparisons": [dataclasses.asdict(comparison) for comparison in comparisons],
        "identities": [dataclasses.asdict(score) for score in identities],
        "variants": {name: config.as_values() for name, config in trial.others},
    }
    out.write_text(SUMMARY_FILE, format_summary(results, trial.config))

    overview = _overview_charts(board) if scores else {}
    for name, png in overview.items():
        with out.writing(name) as file:
            file.write_bytes(png)
    errors = {name: _error_chart(board, name) for name in board.recordings}
    with out.writing(_ERRORS) as folder:
        folder.mkdir()
        for name, png in errors.items():
            (folder / f"{name.replace('/', '_')}.png").write_bytes(png)

    warnings = [f"{name} has no score: {why}" for name, why in problems.items()]
    warnings += _damage(board, identities)
    body = [element("p", results["conclusion"], class_="verdict")]
    body += [element("p", warning, class_="bad") for warning in warnings]
    if scores:
        body.append(_table(score_table([score for score in scores if score.recording == MEAN])))
        body += [markup.chart(png, name) for name, png in overview.items()]
        body += [element("p", _method(board, trial)), *_groups(board, scores, comparisons)]
    if identities:
        body += [element("h2", "Identities"), _table(score_table(identities), skip=0)]
    body += _explanations([score_table(rows) for rows in tables.values() if rows])
    body += _settings(trial)
    body += [part for name in errors for part in _section(board, name, scores, errors[name])]
    out.write_text(_PAGE, markup.page(_TITLE, *body))


def _write_error(out: OutputFolder, error: str) -> None:
    """In place of every earlier result, so that none is taken for this run's."""
    for path in (out.path / name for name in REPORT_FILES):
        if path.is_dir() and not path.is_symlink():
            for plot in path.glob("*.png"):
                plot.unlink()
        else:
            path.unlink(missing_ok=True)
    out.write_text(_PAGE, markup._error_page(_TITLE, error))
    out.write_text(SUMMARY_FILE, _format_error(error))


def _damage(board: Scoreboard, identities: Sequence[IdentityScore]) -> list[str]:
    single = [score for score in board.scores() if score.recording not in board.groups]
    return wording.damage([*single, *identities])


def _overview_charts(board: Scoreboard) -> dict[str, bytes]:
    kinds = {
        _SUCCESS: (charts.success_chart, metrics.success_curve),
        _PRECISION: (charts.precision_chart, metrics.precision_curve),
    }
    return {
        name: draw({tracker: board.mean_curve(tracker, curve) for tracker in board.trackers})
        for name, (draw, curve) in kinds.items()
    }


def _error_chart(board: Scoreboard, recording: str) -> bytes:
    _, traces = board.runs(recording)[0]
    return charts.location_error_chart(traces)


def _method(board: Scoreboard, trial: Trial) -> str:
    seeds = len(board.traces(board.recordings[0], OUR_NAME))
    thinning = f" One frame in {trial.every} was tracked." if trial.every > 1 else ""
    return (
        f"Recordings: {len(board.recordings)}. Seeds: {seeds}. Preset: {trial.config.preset}. "
        f"The plots and auc are of one pass from the first true box. "
        f"A lost frame scores its last box.{thinning} "
        f"A frame has failed if its overlap with the truth is below {FAILURE_OVERLAP}, "
        "or if it says tracking while the target is absent. Pictures "
        "show where the first run's longest failures began: truth in white, tracker in red, "
        "or in grey while it is lost."
    )


def _table(rows: _Rows, skip: int = 1) -> Html:
    """Without the first column, which is the same in all rows."""
    header, *body = (row[skip:] for row in rows)
    return markup.table([name.replace("_", " ") for name in header], body)


def _explanations(tables: list[_Rows]) -> Iterator[Html]:
    shown = {name for rows in tables for name in rows[0]}
    terms = (
        part
        for name, meaning in wording.COLUMNS.items()
        if name in shown
        for part in (element("dt", name.replace("_", " ")), element("dd", meaning))
    )
    yield element("h2", "What the columns mean")
    yield element("dl", *terms)


def _settings(trial: Trial) -> Iterator[Html]:
    ours = trial.config.as_values()
    for name, config in trial.others:
        changes = [
            f"{key}={value}" for key, value in config.as_values().items() if value != ours[key]
        ]
        yield element("p", f"{name} is {OUR_NAME} with {', '.join(changes) or 'no change'}.")
    yield markup.settings(trial.config)


def _groups(
    board: Scoreboard, scores: list[Score], comparisons: list[Comparison]
) -> Iterator[Html]:
    yield element("h2", "Groups and intervals")
    for label, members in board.groups.items():
        yield element("h3", label)
        if label != MEAN:
            yield element("p", ", ".join(members))
            yield _table(score_table([score for score in scores if score.recording == label]))
        own = [comparison for comparison in comparisons if comparison.group == label]
        yield from map(_table, wording.interval_tables(own))


def _section(board: Scoreboard, name: str, scores: list[Score], errors: bytes) -> Iterator[Html]:
    yield element("h2", name)
    yield _table(score_table([score for score in scores if score.recording == name]))
    yield markup.chart(errors, f"Location error over time in {name}")
    runs = board.runs(name)
    unreadable = runs[0][1][OUR_NAME].unreadable
    if unreadable:
        gaps = metrics.spans(np.isin(np.arange(unreadable[-1] + 1), unreadable))
        frames = describe_frames([(gap[0], gap[-1]) for gap in gaps])
        yield element("p", f"These frames could not be read: {frames}.", class_="bad")
    failures = [
        (tracker, _describe_run(trial, tracker), why, describe_frames(trace._failures_for(why)))
        for trial, traces in runs
        for tracker, trace in traces.items()
        for why in dict.fromkeys(filter(None, trace.reasons))
    ]
    if failures:
        yield markup.table(("tracker", "run", "reason", "failed frames"), failures)
        yield from (markup.snapshots(trace, tracker) for tracker, trace in runs[0][1].items())
    elif not unreadable:
        yield element("p", "No track failed.", class_="good")


def _describe_run(trial: Trial, tracker: str) -> str:
    if trial.perturbation is not None:
        return f"perturbed start {trial.perturbation + 1}"
    start = "first box" if trial.anchor is None else f"anchor at {trial.anchor}"
    config = trial._configs.get(tracker)
    return f"{start}, seed {config.seed}" if config else start
