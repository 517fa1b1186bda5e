"""`pafimocs check`: exit with 1 if tracking on a recording has got worse."""

import argparse
import functools
import time
from pathlib import Path

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation import verdict_files
from pafimocs_ros.evaluation._gate.chance import SLACK
from pafimocs_ros.evaluation.replay_check import (
    _ATTEMPTS,
    MAX_WORSE,
    TRACK_OVERLAP,
    TRUTH_OVERLAP,
    Verdict,
    check,
)
from pafimocs_ros.results._error_reports import UNFINISHED, reporting_errors
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.track_files import SUMMARY_FILE, TRACK_FILE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser)
    options.add_depth_option(parser)
    options.add_start_options(parser, required=False)
    options.add_people_option(parser)
    parser.add_argument(
        "--expect",
        type=Path,
        required=True,
        metavar="BASELINE",
        help="A folder that `track` wrote, which also gives the start and the settings; "
        "or a track.csv or ground truth, whose first box is the default start",
    )
    options.add_origin_option(parser)
    _add_tolerances(parser)
    parser.add_argument("--junit", type=Path, metavar="FILE", help="Write the verdict as JUnit XML")
    parser.add_argument("--html", type=Path, metavar="FILE", help="Write a report with pictures")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="Keep this run, to be accepted as the next baseline"
    )
    options.add_overwrite_option(parser)
    options.add_tracker_options(parser)
    options.report_refused_options(parser, ("--junit", "--html"), _write_refusal)


def _add_tolerances(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "tolerances",
        "With --min-overlap or --max-worse, chance is allowed for only by --slack and --attempts.",
    )
    share = options.number_between(0.0, 1.0)
    group.add_argument(
        "--min-overlap",
        type=share,
        metavar="IOU",
        help="A frame that overlaps the expected box by less is worse "
        f"(default: {TRUTH_OVERLAP} for ground truth, {TRACK_OVERLAP} for a track)",
    )
    group.add_argument(
        "--max-worse",
        type=share,
        metavar="SHARE",
        help=f"Share of frames that may be worse (default: {MAX_WORSE})",
    )
    group.add_argument(
        "--slack",
        type=options.number_between(0.0, 60.0),
        metavar="SECONDS",
        help=f"How far chance may move a loss or a return (default: {SLACK} for a track)",
    )
    group.add_argument(
        "--attempts",
        type=options.number_between(1, 100),
        metavar="N",
        help=f"Fail only if so many seeds all fail (default: {_ATTEMPTS} for a track)",
    )
    group.add_argument(
        "--judge-absent",
        action="store_true",
        help="A frame with no true box is worse if the tracker reports one",
    )


def run(arguments: argparse.Namespace) -> int:
    began = time.monotonic()
    _reserve_reports(arguments)

    def write_error(error: str) -> None:
        _write_error(arguments, arguments.input, error, time.monotonic() - began)

    write_error(UNFINISHED)  # for a process that is killed can write nothing
    with reporting_errors(write_error):
        _clear_out(arguments)
        verdict = _check(arguments)
        if arguments.out:
            verdict.save(arguments.out, arguments.overwrite)
        if arguments.html:
            _write(arguments.html, verdict_files.format_html(verdict))
        if arguments.junit:
            _write(arguments.junit, verdict_files.format_junit(verdict, time.monotonic() - began))
    print(verdict)
    return 0 if verdict else 1


def _check(arguments: argparse.Namespace) -> Verdict:
    return check(
        arguments.input,
        arguments.expect,
        box=arguments.box,
        face=arguments.face,
        person=arguments.person or "",
        people=arguments.people,
        params_file=arguments.config,
        settings=options.settings_given(arguments),
        min_overlap=arguments.min_overlap,
        max_worse=arguments.max_worse,
        slack=arguments.slack,
        attempts=arguments.attempts,
        judge_absent=arguments.judge_absent,
        topic=arguments.topic,
        depth=arguments.depth,
        origin=arguments.origin,
        progress=functools.partial(progress, unit="frame"),
    )


def _reserve_reports(arguments: argparse.Namespace) -> None:
    """If one cannot be written, the other must still say so."""
    free, problem = argparse.Namespace(junit=None, html=None), None
    for kind in vars(free):
        try:
            if file := getattr(arguments, kind):
                OutputFolder(file.parent, arguments.overwrite).reserve(file.name)
            setattr(free, kind, file)
        except InputError as error:
            problem = error
    if problem:
        if arguments.overwrite:
            _write_error(free, getattr(arguments, "input", Path("check")), str(problem))
        raise problem


def _clear_out(arguments: argparse.Namespace) -> None:
    """An earlier run must not be taken for this one, and accepted."""
    if not arguments.out:
        return
    kept = [arguments.out / name for name in (TRACK_FILE, SUMMARY_FILE)]
    inputs = [path.resolve() for path in (arguments.expect, arguments.config) if path]
    if any(path.resolve() in inputs for path in (arguments.out, *kept)):
        raise InputError("--out would replace the baseline; name another folder, and copy that")
    OutputFolder(arguments.out, arguments.overwrite).reserve(TRACK_FILE, SUMMARY_FILE)
    for path in kept:
        path.unlink(missing_ok=True)


def _write_refusal(arguments: argparse.Namespace, error: str) -> None:
    _reserve_reports(arguments)
    _write_error(arguments, Path("check"), error)


def _write_error(files: argparse.Namespace, name: Path, error: str, seconds: float = 0.0) -> None:
    if files.junit:
        _write(files.junit, verdict_files._junit_of_error(name, error, seconds))
    if files.html:
        _write(files.html, verdict_files._html_of_error(name, error))


def _write(file: Path, text: str) -> None:
    OutputFolder(file.parent, overwrite=True).write_text(file.name, text)
