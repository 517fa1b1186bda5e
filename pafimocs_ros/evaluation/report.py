"""The files of an evaluation: table, summary, plots and the HTML report."""

import dataclasses
from collections.abc import Iterator, Sequence

from pafimocs_ros.evaluation import charts, markup, metrics
from pafimocs_ros.evaluation.markup import Html, element
from pafimocs_ros.evaluation.scoreboard import MEAN, Scoreboard
from pafimocs_ros.evaluation.scores import CONFIDENCE, Comparison, Score, score_table
from pafimocs_ros.evaluation.traces import describe_frames
from pafimocs_ros.evaluation.trials import FAILURE_OVERLAP, OUR_NAME, Trial
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.track_files import SUMMARY_FILE, format_summary

_TABLE, _COMPARISONS, _PAGE = "results.csv", "comparisons.csv", "report.html"
_SUCCESS, _PRECISION, _ERRORS = "success.png", "precision.png", "location_error"
REPORT_FILES = (_TABLE, _COMPARISONS, SUMMARY_FILE, _PAGE, _SUCCESS, _PRECISION, _ERRORS)


def write_report(board: Scoreboard, out: OutputFolder) -> None:
    """The board must have at least one recording with a score."""
    scores, comparisons = board.scores(), board.comparisons()
    first_trial, _ = board.runs(board.recordings[0])[0]
    for name, rows in ((_TABLE, scores), (_COMPARISONS, comparisons)):
        columns = [field.name for field in dataclasses.fields(rows[0])]
        out.write_csv(name, columns, (vars(row).values() for row in rows))
    results = {
        "every": first_trial.every,
        "scores": [dataclasses.asdict(score) for score in scores],
        "problems": board.problems,
        "groups": board.groups,
        "comparisons": [dataclasses.asdict(comparison) for comparison in comparisons],
    }
    out.write_text(SUMMARY_FILE, format_summary(results, first_trial.config))

    overview = _overview_charts(board)
    for name, png in overview.items():
        with out.writing(name) as file:
            file.write_bytes(png)
    errors = {name: _error_chart(board, name) for name in board.recordings}
    with out.writing(_ERRORS) as folder:
        folder.mkdir()
        for name, png in errors.items():
            (folder / f"{name.replace('/', '_')}.png").write_bytes(png)

    page = markup.page(
        "Tracking evaluation",
        element("p", _method(board, first_trial)),
        *(
            element("p", f"{n} has no score: {why}", class_="bad")
            for n, why in board.problems.items()
        ),
        _table([score for score in scores if score.recording == MEAN]),
        *(markup.chart(png, name) for name, png in overview.items()),
        *_groups(board, scores, comparisons),
        markup.settings(first_trial.config),
        *(part for name in errors for part in _section(board, name, scores, errors[name])),
    )
    out.write_text(_PAGE, page)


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
        f"A frame has failed if its overlap with the truth is below {FAILURE_OVERLAP}, and a track "
        f"if {metrics.FAILURE_FRAMES} frames in a row have. Pictures "
        "show where the first run's longest failures began: truth in white, tracker in red."
    )


def _table(scores: Sequence[Score | Comparison]) -> Html:
    """Without the first column, which is the same in all rows."""
    header, *rows = (row[1:] for row in score_table(scores))
    return markup.table([name.replace("_", " ") for name in header], rows)


def _groups(
    board: Scoreboard, scores: list[Score], comparisons: list[Comparison]
) -> Iterator[Html]:
    yield element("h2", "Groups and intervals")
    yield element(
        "p",
        f"Intervals hold {CONFIDENCE:.0%}, over the recordings. The lead is that of {OUR_NAME} "
        "over the tracker in its row, paired by recording.",
    )
    for label, members in board.groups.items():
        yield element("h3", label)
        if label != MEAN:
            yield element("p", ", ".join(members))
            yield _table([score for score in scores if score.recording == label])
        yield _table([comparison for comparison in comparisons if comparison.group == label])


def _section(board: Scoreboard, name: str, scores: list[Score], errors: bytes) -> Iterator[Html]:
    yield element("h2", name)
    yield _table([score for score in scores if score.recording == name])
    yield markup.chart(errors, f"Location error over time in {name}")
    runs = board.runs(name)
    failures = [
        (tracker, _describe_run(trial, tracker), describe_frames(trace.failures))
        for trial, traces in runs
        for tracker, trace in traces.items()
        if trace.failures
    ]
    if not failures:
        yield element("p", "No track failed.", class_="good")
        return
    yield markup.table(("tracker", "run", "failed frames"), failures)
    yield from (markup.snapshots(trace, tracker) for tracker, trace in runs[0][1].items())


def _describe_run(trial: Trial, tracker: str) -> str:
    if trial.perturbation is not None:
        return f"perturbed start {trial.perturbation + 1}"
    start = "first box" if trial.anchor is None else f"anchor at {trial.anchor}"
    return f"{start}, seed {trial.config.seed}" if tracker == OUR_NAME else start
