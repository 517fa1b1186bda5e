"""`pafimocs demo`: track a generated face, through the real node wherever ROS is present."""

import argparse
import math
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.evaluation.metrics import auc, has_box, location_errors
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.tracker import Tracker

VIDEO = "demo.mp4"
_HELD_OVERLAP = 0.5  # the face counts as held on a frame with this overlap
_HELD_SHARE = 0.9  # and the demo as passed with this share of such frames


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--frames",
        type=options.number_between(2, 100_000),
        default=PortraitVideo.frames,
        help="Length of the video (default: %(default)s)",
    )
    parser.add_argument("--no-ros", action="store_true", help="Track in this process")
    options.add_output_options(parser, default=Path("out/demo"))
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config = options.config_from(arguments)
    out = options.output_from(arguments, VIDEO)
    video = PortraitVideo(arguments.frames)
    if arguments.no_ros or not find_spec("rclpy"):
        print("Tracking without ROS" + ("." if arguments.no_ros else ", which is not installed."))
        results = _track_here(video, config)
    else:
        from pafimocs_ros.ros.tools.demo import track_over_ros

        print("Starting tracker_node in a second process, and publishing to it as a camera.")
        results = track_over_ros(video, config)

    boxes = []
    with out.writing(VIDEO) as path, writing_video(path, video.rate) as append:
        for box, picture in progress(results, total=len(video), unit="frame"):
            boxes.append(box or (math.nan,) * 4)
            append(picture)
    passed = _report(np.array(boxes), video.boxes)
    print(f"Annotated video: {out.path / VIDEO}")
    return 0 if passed else 1


def _track_here(video: PortraitVideo, config: Config) -> Iterator[tuple[Box | None, Array]]:
    with Tracker(config) as tracker:
        for index, (image, truth) in enumerate(video):
            stamp = index / video.rate
            estimate = tracker.update(image, stamp) if index else tracker.start(image, truth, stamp)
            box = estimate.box if estimate.state is State.TRACKING else None
            yield box, annotate(image, estimate)


def _report(boxes: Array, truth: Array) -> bool:
    held = int((overlap(boxes, truth) > _HELD_OVERLAP).sum())
    errors = location_errors(boxes, truth)[has_box(boxes)]
    print(f"Face held on {held} of {len(truth)} frames; AUC {auc(boxes, truth):.3f}", end="")
    print(f"; mean error of the centre {errors.mean():.1f} px." if len(errors) else ".")
    return held >= _HELD_SHARE * len(truth)
