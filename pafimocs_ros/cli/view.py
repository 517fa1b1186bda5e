"""`pafimocs view`: track in a camera, a stream or a recording, and show it in a web page."""

import argparse
import contextlib
import dataclasses
import logging

from pafimocs_ros.cli import options
from pafimocs_ros.media.live.source import TIMEOUT
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.face_tracker import FaceTracker
from pafimocs_ros.tracking.tracker import Tracker
from pafimocs_ros.viewer.access import DEFAULT_HOST, DEFAULT_PORT
from pafimocs_ros.viewer.board import DEFAULT_TIMEOUT, Board
from pafimocs_ros.viewer.playing import Player, reconnecting
from pafimocs_ros.viewer.server import serving
from pafimocs_ros.viewer.watched_run import WatchedRun

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source_options(parser, metavar="SOURCE")
    options.add_topic_option(parser)
    options.add_start_options(parser, required=False)
    options.add_people_option(parser)
    parser.add_argument(
        "--port",
        type=options.number_between(0, 65_535),
        default=DEFAULT_PORT,
        metavar="N",
        help=f"Where the page is served; 0 for any free port (default: {DEFAULT_PORT}, if free)",
    )
    parser.add_argument(
        "--host",
        default=DEFAULT_HOST,
        metavar="H",
        help="The address to listen on; 0.0.0.0 serves whoever has the printed address, "
        f"on any network (default: {DEFAULT_HOST}, this machine only)",
    )
    options.add_tracker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config = options.config_from(arguments)
    source = open_source(arguments.input, arguments.topic, timeout=arguments.timeout)
    # Whoever allows a slow source more time than usual is as much more patient with the page.
    board = Board(source.name, DEFAULT_TIMEOUT + max(arguments.timeout - TIMEOUT, 0))

    def report(failure: str) -> None:
        board.problem = f"{failure}. Trying again."
        _log.warning(f"{failure}; trying again")

    # Without a face detector it still starts, since a box can be dragged.
    tracker = _tracker_for(config, arguments)
    if tracker.detector_problem:
        _log.warning(f"no face can be found, so drag a box: {tracker.detector_problem}")
    player = None if source.live else Player(source)
    frames = iter(player) if player else reconnecting(source, report)
    with tracker, serving(board, arguments.host, arguments.port) as addresses:
        watched = WatchedRun(tracker, board, arguments.box, player)
        watched.step(next(frames))  # a bad box or recording is refused before the address is given
        with contextlib.suppress(KeyboardInterrupt):
            print(f"Open {' or '.join(addresses)} in a browser; Ctrl-C ends it", flush=True)
            for frame in frames:
                watched.step(frame)
    return 0


def _tracker_for(config: Config, arguments: argparse.Namespace) -> Tracker:
    if arguments.box and not arguments.people:
        return Tracker(config, background=True)
    if arguments.box:  # the people are only to be named
        config = dataclasses.replace(config, retarget_after=0.0)
    person, people = arguments.person or "", arguments.people
    return FaceTracker(config, background=True, person=person, people=people)
