"""`pafimocs track`: follow a target through a recording and save the track."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.evaluation.runs import Run, open_tracker
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.result_bag import writing_results
from pafimocs_ros.results.track_files import (
    SUMMARY_FILE,
    TRACK_COLUMNS,
    TRACK_FILE,
    format_summary,
    track_row,
)
from pafimocs_ros.tracking.estimate import Estimate, State

_VIDEO = "track.mp4"
_BAG = "track_bag"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser)
    options.add_start_options(parser, required=True)
    options.add_output_options(parser)
    parser.add_argument(
        "--video", action="store_true", help=f"Draw box, particles and light into {_VIDEO}"
    )
    parser.add_argument(
        "--bag", action="store_true", help=f"Write the node's topics to the MCAP bag {_BAG}"
    )
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config = options.config_from(arguments)
    source = open_source(arguments.input, arguments.topic)
    out = options.output_from(arguments, SUMMARY_FILE)
    states: Counter[State] = Counter()
    with (
        open_tracker(config, arguments.face) as tracker,
        _saving(out, source.rate, arguments.video, arguments.bag) as save,
    ):
        timed = Run(tracker, arguments.box)
        for frame in progress(source, source.length, "frame"):
            estimate = timed.step(frame)
            states[estimate.state] += 1
            save(frame, estimate)
    results = {
        "input": str(arguments.input),
        "start_box": arguments.box,
        "frames": states.total(),
        "states": {str(state): states[state] for state in State},
        "cpu_ms_per_frame": round(timed.cpu_ms_per_frame, 3),
    }
    out.write_text(SUMMARY_FILE, format_summary(results, config))
    print(
        f"Tracked {states[State.TRACKING]} of {states.total()} frames at "
        f"{timed.cpu_ms_per_frame:.1f} ms of CPU each; results are in {out.path}"
    )
    return 0


@contextmanager
def _saving(
    out: OutputFolder, rate: float, video: bool, bag: bool
) -> Iterator[Callable[[Frame, Estimate], None]]:
    """Yield a function that adds one frame to each output. Nothing is kept in memory."""
    with ExitStack() as stack:
        enter = stack.enter_context
        add_row = enter(out.writing_csv(TRACK_FILE, TRACK_COLUMNS))
        add_picture = enter(writing_video(enter(out.writing(_VIDEO)), rate)) if video else None
        add_messages = enter(writing_results(enter(out.writing(_BAG)))) if bag else None

        def save(frame: Frame, estimate: Estimate) -> None:
            add_row(track_row(frame, estimate))
            if add_picture:
                add_picture(annotate(frame.image, estimate))
            if add_messages:
                add_messages(frame, estimate)

        yield save
