"""`pafimocs evaluate`: one-pass evaluation on recordings with ground truth."""

import argparse
import logging
from contextlib import closing
from pathlib import Path

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.baselines import BASELINES
from pafimocs_ros.evaluation.datasets import find_recordings
from pafimocs_ros.evaluation.report import REPORT_FILES, write_report
from pafimocs_ros.evaluation.scoreboard import Scoreboard, score_table
from pafimocs_ros.evaluation.trials import PERTURBATIONS, Trial, run_trial
from pafimocs_ros.evaluation.workers import run_locally, run_on_cluster
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.tracking.tracker import Tracker

_RUNS = "runs"
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "datasets",
        type=Path,
        nargs="+",
        metavar="DATASET",
        help="A recording with ground truth, or a folder of them",
    )
    options.add_topic_option(parser)
    options.add_origin_option(parser)
    options.add_output_options(parser)
    parser.add_argument("--resume", action="store_true", help="Keep the runs that DIR has finished")
    parser.add_argument("--peers", action="store_true", help="Run CSRT and NanoTrack as well")
    for name, low, high, meaning in (
        ("--seeds", 1, 1000, "Runs from the true box, with seeds counting up from --seed"),
        ("--perturbed", 0, len(PERTURBATIONS), "Further runs, from shifted and scaled boxes"),
        ("--every", 1, 1000, "Track only every N-th frame"),
        ("--jobs", 1, 1000, "Runs at a time on this machine"),
    ):
        count = options.number_between(low, high)
        parser.add_argument(
            name, type=count, default=low, metavar="N", help=f"{meaning} (default: {low})"
        )
    parser.add_argument("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler instead")
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    plan = _plan(arguments)
    out = _open_output(arguments)
    board = Scoreboard(plan, OutputFolder(out.path / _RUNS, overwrite=True))
    if arguments.resume:
        board.resume()
    else:
        board.start_afresh()
    trials = board.pending
    if arguments.cluster:
        results = run_on_cluster(run_trial, trials, arguments.cluster)
    else:
        results = run_locally(run_trial, trials, arguments.jobs)
    try:
        with closing(results):
            for trial, result in progress(results, len(trials), "run"):
                board.add(trial, result)
    finally:  # also on Ctrl-C
        if board.recordings:
            write_report(board, out)
            print(_aligned(score_table(board.scores())))
            print(f"The table, the plots and report.html are in {out.path}")
    if problems := board.problems:
        raise InputError("; ".join(f"{name} has no score: {why}" for name, why in problems.items()))
    return 0


def _plan(arguments: argparse.Namespace) -> dict[str, list[Trial]]:
    config = options.config_from(arguments)
    recordings = find_recordings(arguments.datasets)
    Tracker(config).close()  # a missing model is one error, not one for each recording
    peers = _available_peers(config.model_dir) if arguments.peers else ()
    reading = {"every": arguments.every, "topic": arguments.topic, "origin": arguments.origin}
    return {
        name: Trial(path, config, peers, **reading).variants(arguments.seeds, arguments.perturbed)
        for name, path in recordings.items()
    }


def _available_peers(model_dir: str) -> tuple[str, ...]:
    available = []
    for name, peer in BASELINES.items():
        try:
            peer(model_dir)
            available.append(name)
        except InputError as error:
            _log.warning(f"leaving out a peer: {error}")
    return tuple(available)


def _open_output(arguments: argparse.Namespace) -> OutputFolder:
    out = OutputFolder(arguments.out, arguments.overwrite or arguments.resume)
    if (out.path / _RUNS).exists() and not out.overwrite:
        raise InputError(f"{out.path} holds an earlier evaluation; pass --resume or --overwrite")
    out.reserve(*REPORT_FILES)
    return OutputFolder(out.path, overwrite=True)


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
