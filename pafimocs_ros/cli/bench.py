"""`pafimocs bench`: measure speed, and print each section as a Markdown table."""

import argparse
import os
import platform
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import cv2
import cvxopt
import numpy as np

from pafimocs_ros.benchmark import _crowd, growth, solvers, trackers
from pafimocs_ros.benchmark.plan import Clip, Plan
from pafimocs_ros.benchmark.table import Table
from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.evaluation.datasets import find_recordings, open_recording, truth_file
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.networks.runtime import has_onnxruntime
from pafimocs_ros.results._face_files import has_identities
from pafimocs_ros.tracking.config import PRESETS


def _with_ros(
    section: str, module: str = "node_benchmark", name: str = ""
) -> Callable[[Plan], Table]:
    def measure(plan: Plan) -> Table:
        if not find_spec("rclpy"):
            return Table(name or f"Node {section}", "Left out: ROS 2 is not installed.", [])
        table: Table = getattr(import_module(f"pafimocs_ros.ros.tools.{module}"), section)(plan)
        return table

    return measure


SECTIONS: dict[str, Callable[[Plan], Table]] = {
    "solvers": solvers.against_plain,
    "trackers": trackers.against_peers,
    "stages": trackers.stages,
    "particles": growth.with_particles,
    "threads": growth.with_threads,
    "target-size": growth.with_target_size,
    "image-size": growth.with_image_size,
    "crowd": _crowd.against_detector,
    "empty-room": _with_ros("measure", "_empty_room", "Empty room"),
    "latency": _with_ros("latency"),
    "node-cpu": _with_ros("cpu"),
    "memory": _with_ros("memory"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "datasets",
        nargs="*",
        type=options.recording_path(parser),
        metavar="DATASET",
        help="Annotated recordings, as for evaluate; the section `crowd` takes any recording "
        "(default: a generated video)",
    )
    options.add_topic_option(parser)
    parser.add_argument(
        "--section",
        action="append",
        choices=SECTIONS,
        help="Run only this section; may be repeated",
    )
    parser.add_argument(
        "--entry",
        action="append",
        default=[],
        choices=trackers.ENTRIES,
        metavar="NAME",
        help="Time only this tracker in `trackers`, which is then the default, and in `crowd`; "
        f"may be repeated. One of: {' '.join(trackers.ENTRIES)}",
    )
    parser.add_argument(
        "--frames",
        type=options.number_between(2, 1_000_000),
        help=f"Frames in a round (default: a whole recording, else {PortraitVideo.frames})",
    )
    parser.add_argument(
        "--rounds",
        type=options.number_between(1, 1000),
        default=3,
        help="Repeats, each with its own seed; times are their median (default: %(default)s)",
    )
    parser.add_argument(
        "--memory-frames",
        type=options.number_between(1, 100_000_000),
        default=1000,
        metavar="FRAMES",
        help="Frames over which the node's memory is watched (default: %(default)s)",
    )
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    frames = arguments.frames or PortraitVideo.frames
    found = find_recordings(arguments.datasets) if arguments.datasets else {}
    sections = arguments.section or (["trackers"] if arguments.entry else list(SECTIONS))
    for_crowd = found if "crowd" in sections else {}
    crowds = [
        Clip.unlabelled(name, open_source(path, arguments.topic), arguments.frames)
        for name, path in for_crowd.items()
    ]
    clips = [
        Clip.recorded(name, open_recording(path, arguments.topic), arguments.frames)
        for name, path in found.items()
        if _has_one_target(path) or not crowds
    ]
    plan = Plan(
        config=options.config_from(arguments),
        presets=[arguments.preset] if arguments.preset else PRESETS,
        clips=clips or [Clip.generated(PortraitVideo(frames))],
        frames=frames,
        rounds=arguments.rounds,
        memory_frames=arguments.memory_frames,
        progress=progress,
        entries=arguments.entry,
        crowds=crowds,
    )
    print(_describe(plan), flush=True)
    for section in sections:
        print(f"\n{SECTIONS[section](plan)}", flush=True)
    return 0


def _has_one_target(recording: Path) -> bool:
    truth = truth_file(recording)
    return truth is not None and not has_identities(truth)


def _describe(plan: Plan) -> str:
    changes = "".join(f", {name}={value}" for name, value in plan.given.items())
    runtime = (
        f", onnxruntime {import_module('onnxruntime').__version__}" if has_onnxruntime() else ""
    )
    return (
        f"{platform.machine()} with {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, OpenCV {cv2.__version__}, cvxopt {cvxopt.__version__}"
        f"{runtime}.\nRounds: {plan.rounds}. Preset {plan.config.preset}{changes}."
    )
