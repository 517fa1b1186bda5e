"""`pafimocs track`: follow a target through a recording or a live source, and save the track."""

import argparse
import signal
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.runs import Run, _tracker_for
from pafimocs_ros.media._ranging.locator import TargetLocator
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.results._face_files import FACE_COLUMNS, FACES_FILE, face_rows
from pafimocs_ros.results._positions import RecordedCamera
from pafimocs_ros.results._saved_run import RunSetup, Start
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.result_bag import writing_results
from pafimocs_ros.results.settings_file import _read_parameter_file
from pafimocs_ros.results.track_files import (
    SUMMARY_FILE,
    TRACK_COLUMNS,
    TRACK_FILE,
    track_row,
)
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate, State

_VIDEO = "track.mp4"
_BAG = "track_bag"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source_options(parser)
    options.add_topic_option(parser)
    options.add_depth_option(parser)
    options.add_start_options(parser, required=False)
    options.add_people_option(parser)
    options.add_output_options(parser)
    parser.add_argument(
        "--video", action="store_true", help=f"Draw box, faces and light into {_VIDEO}"
    )
    parser.add_argument(
        "--bag", action="store_true", help=f"Write the node's topics to the MCAP bag {_BAG}"
    )
    parser.add_argument(
        "--faces", action="store_true", help=f"Write every face of every frame to {FACES_FILE}"
    )
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    setup = _setup(arguments)
    source = open_source(arguments.input, arguments.topic, timeout=arguments.timeout)
    out = options.output_from(arguments, SUMMARY_FILE)
    states: Counter[State] = Counter()
    tracker = _tracker_for(setup.config, setup.start)
    with tracker, _SourceFrames(source) as frames, out.together() as out:
        tracker.list_faces = setup.list_faces
        timed = Run(tracker, setup.start.box)
        with _saving(out, source, setup, arguments) as save:
            for frame in progress(frames, source.length, "frame"):
                estimate = timed.step(frame)
                if arguments.faces and tracker.detector_problem:
                    raise InputError(f"--faces needs a face detector: {tracker.detector_problem}")
                states[estimate.state] += 1
                save(frame, estimate)
        out.write_text(SUMMARY_FILE, setup.summary(source.name, states, timed.cpu_ms_per_frame))
    print(
        f"Tracked {states[State.TRACKING]} of {states.total()} frames at "
        f"{timed.cpu_ms_per_frame:.1f} ms of CPU each; results are in {out.path}"
    )
    if frames.failure:
        raise frames.failure
    return 0


def _setup(arguments: argparse.Namespace) -> RunSetup:
    """Without an option that says how to start, the parameter file does, as for the node."""
    file = _read_parameter_file(arguments.config) if arguments.config else None
    config = Config.from_values((file.tracker if file else {}) | options.settings_given(arguments))
    node = file.node if file else NodeSettings()
    person = arguments.person or ""
    people = arguments.people or str(node.as_values().get("people", ""))
    start = Start(arguments.box, arguments.face or bool(person), person, people)
    if file and not (start.box or start.face):
        start = Start(face=True, people=people, from_file=True).under(node)
    if not (start.box or start.face):
        why = f"{arguments.config} turns find_faces off, so " if file else ""
        raise InputError(f"{why}one of the arguments --box --face --person is required")
    list_faces = arguments.faces or (arguments.video and (start.face or bool(start.people)))
    return RunSetup(config, start, node, arguments.topic, arguments.depth, list_faces)


class _SourceFrames:
    """A source's frames. Live ones cannot be had again, so whatever ends them only ends the loop.

    Within the `with` block, a signal therefore cannot tear a file of a live source's results.
    """

    def __init__(self, source: Source) -> None:
        self.failure: InputError | None = None
        self._source = source
        self._stopped = False
        self._handlers = ExitStack()

    def __enter__(self) -> "_SourceFrames":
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
    out: OutputFolder, source: Source, setup: RunSetup, arguments: argparse.Namespace
) -> Iterator[Callable[[Frame, Estimate], None]]:
    """Yield a function that adds one frame to each output. Nothing is kept in memory."""
    camera = RecordedCamera(source, setup.node, setup.config.camera_roll, setup.depth)
    locator = TargetLocator()
    with ExitStack() as stack:
        enter = stack.enter_context
        add_row = enter(out.writing_csv(TRACK_FILE, TRACK_COLUMNS))
        add_picture = add_messages = add_face = None
        if arguments.faces:
            add_face = enter(out.writing_csv(FACES_FILE, FACE_COLUMNS))
        if arguments.video:
            add_picture = enter(writing_video(enter(out.writing(_VIDEO)), source.rate))
        if arguments.bag:
            add_messages = enter(writing_results(enter(out.writing(_BAG)), setup.node.class_id))

        def save(frame: Frame, estimate: Estimate) -> None:
            add_row(track_row(frame, estimate, camera.position(frame, estimate, locator)))
            if add_face:
                for row in face_rows(frame, estimate):
                    add_face(row)
            if add_picture:
                add_picture(annotate(frame.image, estimate, setup.config.camera_roll))
            if add_messages:
                add_messages(frame, estimate)

        yield save
