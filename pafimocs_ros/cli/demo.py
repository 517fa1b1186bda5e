"""`pafimocs demo`: track a generated face, through the real node wherever ROS is present.

With `--follow`, both nodes steer a simulated robot after it. `--backlit` has its own module.
"""

import argparse
import math
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from pafimocs_ros.cli import backlit_demo, options
from pafimocs_ros.cli.progress import progress_even_in_logs
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.metrics import auc, has_box, location_errors
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.tracker import Tracker

VIDEO = "demo.mp4"
FOLLOW_VIDEO, FOLLOW_PLOT = "follow.mp4", "follow.png"
_FOLLOW_FRAMES = 660
_DELAY = 0.1  # s
_MOST_ERROR = 25.0  # degrees off centre, at which the face is about to leave the picture
_HELD_OVERLAP = 0.5  # the face counts as held on a frame with this overlap
_HELD_SHARE = 0.9  # and the demo as passed with this share of such frames


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--frames",
        type=options.number_between(2, 100_000),
        help=f"Length of the video (default: {PortraitVideo.frames}; {_FOLLOW_FRAMES} to follow)",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument(
        "--backlit",
        action="store_true",
        help="Show a face before a window, without and with exposure control",
    )
    form.add_argument(
        "--follow",
        nargs="?",
        const="base",
        choices=("base", "head"),
        help="Let the tracker and the follower steer a simulated base, or a head",
    )
    parser.add_argument(
        "--delay",
        type=options.number_between(0.0, 0.3),
        metavar="SECONDS",
        help=f"How late that robot's camera is (default: {_DELAY})",
    )
    parser.add_argument("--no-ros", action="store_true", help="Track in this process")
    options.add_output_options(parser, default=Path("out/demo"))
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    # A program may hand over a namespace that has none of the options of the other forms.
    unset = {"follow": None, "delay": None, "backlit": False}
    arguments = argparse.Namespace(**unset | vars(arguments))
    if arguments.follow:
        return _follow(arguments)
    if arguments.delay is not None:
        raise InputError("--delay needs --follow")
    arguments.frames = arguments.frames or PortraitVideo.frames
    if arguments.backlit:
        return backlit_demo.run(arguments)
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
        for box, picture in progress_even_in_logs(results, total=len(video), unit="frame"):
            boxes.append(box or (math.nan,) * 4)
            append(picture)
    passed = _report(np.array(boxes), video.boxes)
    print(f"Annotated video: {out.path / VIDEO}")
    return 0 if passed else 1


def _follow(arguments: argparse.Namespace) -> int:
    if arguments.no_ros or not find_spec("rclpy"):
        cause = "--no-ros forbids" if arguments.no_ros else "is missing; see docs/installing.md"
        raise InputError(f"--follow runs both nodes and so needs ROS 2, which {cause}")
    from pafimocs_ros.ros.tools.follow_demo import FollowDemo

    config = options.config_from(arguments)
    out = options.output_from(arguments, FOLLOW_VIDEO, FOLLOW_PLOT)
    frames = arguments.frames or _FOLLOW_FRAMES
    delay = _DELAY if arguments.delay is None else arguments.delay
    demo = FollowDemo(config, arguments.follow, delay)
    print(f"Starting tracker_node and follower_node, to steer a simulated {arguments.follow}.")
    for _ in progress_even_in_logs(demo.run(frames), total=frames, unit="frame"):
        pass
    with out.writing(FOLLOW_VIDEO) as path, writing_video(path, demo.rate) as append:
        for picture in progress_even_in_logs(demo.pictures(), total=frames, unit="picture"):
            append(picture)
    with out.writing(FOLLOW_PLOT) as path:
        demo.plot().savefig(path, dpi=200)
    error, worst = math.sqrt(np.mean(demo.errors**2)), abs(demo.errors).max()
    print(f"Off centre by {error:.1f} degrees RMS, and {worst:.1f} at most.")
    print(f"What the camera saw: {out.path / FOLLOW_VIDEO}\nThe error: {out.path / FOLLOW_PLOT}")
    return 0 if worst <= _MOST_ERROR else 1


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
