"""`pafimocs evaluate`: score the tracker and its peers on recordings with ground truth."""

import argparse
import fnmatch
import functools
import logging
import re
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation._identities import IdentityBoard, IdentityScore, score_identities
from pafimocs_ros.evaluation._wording import conclusion, interval_tables
from pafimocs_ros.evaluation.baselines import BASELINES, FACES_ONLY
from pafimocs_ros.evaluation.datasets import find_recordings, truth_file
from pafimocs_ros.evaluation.hard_cases import HARD_CASES
from pafimocs_ros.evaluation.report import _PAGE, REPORT_FILES, _damage, _write_error, _write_report
from pafimocs_ros.evaluation.scoreboard import Scoreboard
from pafimocs_ros.evaluation.scores import score_table
from pafimocs_ros.evaluation.trials import OUR_NAME, PERTURBATIONS, Trial, run_trial
from pafimocs_ros.evaluation.workers import run_locally, run_on_cluster
from pafimocs_ros.results._error_reports import UNFINISHED, reporting_errors
from pafimocs_ros.results._face_files import has_identities
from pafimocs_ros.results._saved_run import chosen_settings
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.tracker import Tracker

_RUNS = "runs"
_FACES = "faces"  # the group that face detectors run on
_log = logging.getLogger(__name__)

_Plan = dict[str, list[Trial]]  # by recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "datasets",
        type=options.recording_path(parser),
        nargs="+",
        metavar="DATASET",
        help="A recording with ground truth, or a folder of them",
    )
    options.add_topic_option(parser)
    options.add_origin_option(parser)
    options.add_output_options(parser)
    parser.add_argument("--resume", action="store_true", help="Keep the runs that DIR has finished")
    parser.add_argument("--peers", action="store_true", help="Also run every peer that can run")
    parser.add_argument(
        "--peer",
        action="append",
        default=[],
        choices=BASELINES,
        help="Also run this peer; may be repeated",
    )
    parser.add_argument(
        "--group",
        action="append",
        default=[],
        metavar="NAME=A,B*",
        help=f"Also score these recordings together; may be repeated. "
        f"Peers that find faces run on `{_FACES}`",
    )
    parser.add_argument(
        "--hard-case",
        action="append",
        default=[],
        choices=(*HARD_CASES, "all"),
        help="Score the recordings with this trouble staged in them; may be repeated",
    )
    for name, low, high, meaning in (
        ("--seeds", 1, 1000, "Runs from the true box, with seeds counting up from --seed"),
        ("--anchors", 0, 1000, "Further starts along each recording, towards its farther end"),
        ("--perturbed", 0, len(PERTURBATIONS), "Further runs, from shifted and scaled boxes"),
        ("--every", 1, 1000, "Track only every N-th frame"),
        ("--jobs", 1, 1000, "Runs at a time on this machine"),
    ):
        count = options.number_between(low, high)
        parser.add_argument(
            name, type=count, default=low, metavar="N", help=f"{meaning} (default: {low})"
        )
    parser.add_argument("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler instead")
    parser.add_argument(
        "--variant",
        action="append",
        default=[],
        metavar="NAME:KEY=VALUE,...",
        help="Also run the tracker with these settings changed; may be repeated",
    )
    options.add_tracker_options(parser)
    options.report_refused_options(parser, ("--out",), _outdate_report)


def run(arguments: argparse.Namespace) -> int:
    with reporting_errors(functools.partial(_outdate_report, arguments)):
        plan, groups, crowds = _plan(arguments)
        out = _open_output(arguments)
    _write_error(out, UNFINISHED)  # for a process that is killed can write nothing
    store = OutputFolder(out.path / _RUNS, overwrite=True)
    with reporting_errors(functools.partial(_write_error, out)):
        board = Scoreboard(plan, store, groups)
        if arguments.resume:
            board.resume()
        else:
            board.start_afresh()
        identities = IdentityBoard(crowds, store, arguments.resume)
    settings = next(iter((plan | crowds).values()))[0]
    try:
        with reporting_errors(functools.partial(_write_error, out)):
            _run_all(run_trial, board, arguments)
            _run_all(score_identities, identities, arguments)
            problems = board.problems | identities.problems
            if problems:
                raise InputError(
                    "; ".join(f"{n} has no score: {why}" for n, why in problems.items())
                )
    finally:  # also on Ctrl-C
        if board.recordings or identities.scores():
            with reporting_errors(functools.partial(_write_error, out)):
                problems = board.problems | identities.problems
                _write_report(board, identities.scores(), problems, settings, out)
            _print_results(board, identities.scores())
            print(f"The tables, the plots and report.html are in {out.path}")
    return 0


def _run_all(
    work: Callable[[Trial], Any], board: Scoreboard | IdentityBoard, arguments: argparse.Namespace
) -> None:
    if not (trials := board.pending):
        return
    if arguments.cluster:
        results = run_on_cluster(work, trials, arguments.cluster)
    else:
        results = run_locally(work, trials, arguments.jobs)
    with closing(results):
        for trial, result in progress(results, len(trials), "run"):
            board.add(trial, result)


def _print_results(board: Scoreboard, identities: list[IdentityScore]) -> None:
    comparisons = board.comparisons()
    print(conclusion(comparisons, identities), *_damage(board, identities), sep="\n")
    tables = [score_table(board.scores()), score_table(identities)]
    if len(board.recordings) > 1:
        tables += interval_tables(comparisons)
    for table in filter(None, tables):
        print(f"\n{_aligned(table)}")


def _outdate_report(arguments: argparse.Namespace, error: str) -> None:
    """A run that was to replace a report does so even if it cannot begin."""
    replaces = arguments.out and (arguments.overwrite or arguments.resume)
    if replaces and (arguments.out / _PAGE).exists():
        _write_error(OutputFolder(arguments.out, overwrite=True), error)


def _plan(arguments: argparse.Namespace) -> tuple[_Plan, dict[str, list[str]], _Plan]:
    """Return the trials with one target, the recordings of each group, and those with several."""
    config = options.config_from(arguments)
    recordings = find_recordings(arguments.datasets)
    groups = _groups(arguments.group, recordings)
    others = _variants(arguments.variant, config)
    for each in (config, *others.values()):
        Tracker(each).close()  # a missing model is one error, not one for each recording
    peers = _peers(arguments, config.model_dir, has_faces=_FACES in groups)
    kinds = [kind for kind in HARD_CASES if {kind, "all"} & set(arguments.hard_case)]
    reading = {"every": arguments.every, "topic": arguments.topic, "origin": arguments.origin}
    reading["others"] = tuple(others.items())
    trials, crowds = {}, {}
    for name, path in recordings.items():
        if (truth := truth_file(path)) and has_identities(truth):
            seeded = Trial(path, config, **reading).variants(arguments.seeds, 0)
            crowds[name] = [trial.only(each) for trial in seeded for each in trial.trackers]
            continue
        is_face = _FACES not in groups or path in groups[_FACES]
        own = tuple(peer for peer in peers if is_face or peer not in FACES_ONLY)
        cases = {f"{name}+{kind}": kind for kind in kinds}
        for label, kind in cases.items() or [(name, None)]:
            trials[label] = Trial(path, config, own, hard_case=kind, **reading)
    members = {
        group: [name for name, trial in trials.items() if trial.path in paths]
        for group, paths in groups.items()
    } | {kind: [name for name in trials if trials[name].hard_case == kind] for kind in kinds}
    counts = arguments.seeds, arguments.perturbed, arguments.anchors
    return {name: trial.variants(*counts) for name, trial in trials.items()}, members, crowds


def _variants(texts: list[str], config: Config) -> dict[str, Config]:
    """A variant of another preset gets that preset's defaults."""
    variants: dict[str, Config] = {}
    for text in texts:
        name, _, changes = (part.strip() for part in text.partition(":"))
        # A comma parts two settings only before a name, since a folder's may hold one.
        pairs = [each.partition("=") for each in re.split(r",(?=\s*\w+\s*=)", changes.rstrip(","))]
        if not (name and all(equals for _, equals, _ in pairs)):
            raise InputError(f"--variant takes NAME:KEY=VALUE,KEY=VALUE..., not {text!r}")
        if name in (OUR_NAME, *BASELINES, *variants):
            raise InputError(f"--variant: the name {name} is taken; choose another")
        values = {key.strip(): value.strip() for key, _, value in pairs}
        try:
            variants[name] = Config.from_values({**chosen_settings(config), **values})
        except InputError as error:
            raise InputError(f"--variant {name}: {error}") from None
    return variants


def _groups(assignments: list[str], recordings: dict[str, Path]) -> dict[str, set[Path]]:
    groups: dict[str, set[Path]] = {}
    for assignment in assignments:
        group, _, patterns = (part.strip() for part in assignment.partition("="))
        wanted = list(filter(None, map(str.strip, patterns.split(","))))
        if not (group and wanted):
            raise InputError(f"--group takes NAME=RECORDING,RECORDING..., not {assignment!r}")
        if group in ("mean", *HARD_CASES):
            raise InputError(f"--group: the name {group} is taken; choose another")
        for pattern in wanted:
            found = {path for path in recordings.values() if _ends_like(path, pattern)}
            if not found:
                raise InputError(f"--group {group}: no recording is called {pattern}")
            groups.setdefault(group, set()).update(found)
    return groups


def _ends_like(path: Path, pattern: str) -> bool:
    """A name that looks like a pattern, such as `take[2]`, also stands for itself."""
    wanted = Path(pattern).parts
    return 0 < len(wanted) <= len(path.parts) and all(
        part == own or fnmatch.fnmatchcase(own, part)
        for part, own in zip(wanted, path.parts[-len(wanted) :], strict=True)
    )


def _peers(arguments: argparse.Namespace, model_dir: str, has_faces: bool) -> list[str]:
    """A peer that was asked for by name must be able to run."""
    peers = []
    for name, make in BASELINES.items():
        if name in arguments.peer or (arguments.peers and (has_faces or name not in FACES_ONLY)):
            try:
                make(model_dir)
                peers.append(name)
            except InputError as error:
                if name in arguments.peer:
                    raise
                _log.warning(f"leaving out a peer: {error}")
    return peers


def _open_output(arguments: argparse.Namespace) -> OutputFolder:
    out = OutputFolder(arguments.out, arguments.overwrite or arguments.resume)
    if (out.path / _RUNS).exists() and not out.overwrite:
        raise InputError(f"{out.path} holds an earlier evaluation; pass --resume or --overwrite")
    out.reserve(*REPORT_FILES)
    return OutputFolder(out.path, overwrite=True)


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
