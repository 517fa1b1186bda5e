"""`pafimocs check`: exit with 1 if tracking on a recording has got worse."""

import argparse
import functools
import time
from pathlib import Path

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.evaluation.replay_check import MAX_WORSE, TRACK_OVERLAP, TRUTH_OVERLAP, check
from pafimocs_ros.evaluation.verdict_files import format_html, format_junit
from pafimocs_ros.results.output_folder import OutputFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser)
    options.add_start_options(parser, required=False)
    parser.add_argument(
        "--expect",
        type=Path,
        required=True,
        metavar="FILE",
        help="Ground truth or an earlier track.csv; its first box is the default start",
    )
    options.add_origin_option(parser)
    share = options.number_between(0.0, 1.0)
    parser.add_argument(
        "--min-overlap",
        type=share,
        metavar="IOU",
        help="A frame that overlaps the expected box by less is worse "
        f"(default: {TRUTH_OVERLAP} for ground truth, {TRACK_OVERLAP} for a track.csv)",
    )
    parser.add_argument(
        "--max-worse",
        type=share,
        default=MAX_WORSE,
        metavar="SHARE",
        help=f"Share of frames that may be worse (default: {MAX_WORSE})",
    )
    parser.add_argument(
        "--judge-absent",
        action="store_true",
        help="A frame with no expected box is worse if the tracker reports one",
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="Write the verdict as JUnit XML")
    parser.add_argument("--html", type=Path, metavar="FILE", help="Write a report with pictures")
    options.add_overwrite_option(parser)
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config = options.config_from(arguments)
    files = [file for file in (arguments.junit, arguments.html) if file]
    folders = {file: OutputFolder(file.parent, arguments.overwrite) for file in files}
    for file, folder in folders.items():
        folder.reserve(file.name)
    began = time.monotonic()
    verdict = check(
        arguments.input,
        arguments.expect,
        box=arguments.box,
        face=arguments.face,
        config=config,
        min_overlap=arguments.min_overlap,
        max_worse=arguments.max_worse,
        judge_absent=arguments.judge_absent,
        topic=arguments.topic,
        origin=arguments.origin,
        person=arguments.person or "",
        progress=functools.partial(progress, unit="frame"),
    )
    print(verdict)
    if file := arguments.junit:
        folders[file].write_text(file.name, format_junit(verdict, time.monotonic() - began))
    if file := arguments.html:
        folders[file].write_text(file.name, format_html(verdict))
    return 0 if verdict else 1
