"""`pafimocs track`: follow a target through a recording or a live source, and save the track."""

import argparse
import signal
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.runs import Run, open_tracker
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.result_bag import writing_results
from pafimocs_ros.results.settings_file import read_class_id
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
    options.add_source_options(parser)
    options.add_topic_option(parser)
    options.add_start_options(parser, required=True)
    options.add_output_options(parser)
    parser.add_argument(
        "--video", action="store_true", help=f"Draw box, faces and light into {_VIDEO}"
    )
    parser.add_argument(
        "--bag", action="store_true", help=f"Write the node's topics to the MCAP bag {_BAG}"
    )
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config = options.config_from(arguments)
    source = open_source(arguments.input, arguments.topic, timeout=arguments.timeout)
    out = options.output_from(arguments, SUMMARY_FILE)
    states: Counter[State] = Counter()
    tracker = open_tracker(config, arguments.face, arguments.person or "")
    with tracker, _Take(source) as frames:
        tracker.list_faces = arguments.video and not arguments.box
        timed = Run(tracker, arguments.box)
        with _saving(out, source.rate, arguments) as save:
            for frame in progress(frames, source.length, "frame"):
                estimate = timed.step(frame)
                states[estimate.state] += 1
                save(frame, estimate)
        results = {
            "input": source.name,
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
    if frames.failure:
        raise frames.failure
    return 0


class _Take:
    """A source's frames. Live ones cannot be had again, so whatever ends them only ends the loop.

    Within the `with` block, a signal therefore cannot tear a file of a live source's results.
    """

    def __init__(self, source: Source) -> None:
        self.failure: InputError | None = None
        self._source = source
        self._stopped = False
        self._handlers = ExitStack()

    def __enter__(self) -> "_Take":
        if self._source.live:
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                    previous = signal.signal(number, self._stop)
                    self._handlers.callback(signal.signal, number, previous)
            print(f"Tracking {self._source.name}; Ctrl-C ends it and saves the track", flush=True)
        return self

    def __exit__(self, *exception: object) -> None:
        self._handlers.close()

    def __iter__(self) -> Iterator[Frame]:
        try:
            yield from self._source.until(lambda: self._stopped)
        except InputError as error:
            if not self._source.live:
                raise
            self.failure = error

    def _stop(self, *_: object) -> None:
        self._stopped = True


@contextmanager
def _saving(
    out: OutputFolder, rate: float, arguments: argparse.Namespace
) -> Iterator[Callable[[Frame, Estimate], None]]:
    """Yield a function that adds one frame to each output. Nothing is kept in memory."""
    with ExitStack() as stack:
        enter = stack.enter_context
        add_row = enter(out.writing_csv(TRACK_FILE, TRACK_COLUMNS))
        add_picture = add_messages = None
        if arguments.video:
            add_picture = enter(writing_video(enter(out.writing(_VIDEO)), rate))
        if arguments.bag:
            class_id = read_class_id(arguments.config)
            add_messages = enter(writing_results(enter(out.writing(_BAG)), class_id))

        def save(frame: Frame, estimate: Estimate) -> None:
            add_row(track_row(frame, estimate))
            if add_picture:
                add_picture(annotate(frame.image, estimate))
            if add_messages:
                add_messages(frame, estimate)

        yield save
