"""`pafimocs play`: publish a recording or a live source as a ROS camera."""

import argparse

from pafimocs_ros.cli.options import add_source_options, number_between
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.sources import open_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser)
    parser.add_argument(
        "--topic", help="The topic to publish on and, in a bag, to read (default: image)"
    )
    parser.add_argument("--as", dest="alias", metavar="TOPIC", help="Publish on this topic instead")
    parser.add_argument(
        "--rate",
        type=number_between(0.001, 100_000),
        metavar="HZ",
        help="Frames per second (default: as recorded); for a live source, the most",
    )
    parser.add_argument(
        "--loop",
        action="store_true",
        help="Start again at the end; connect again to a live source that fails",
    )
    parser.add_argument(
        "--clock",
        action=argparse.BooleanOptionalAction,
        help="Keep the recorded stamps and publish /clock (default: for bags only)",
    )
    parser.add_argument(
        "--lockstep",
        metavar="TOPIC",
        help="Hold each frame back until the last one's box has come, e.g. on /tracker/box",
    )


def run(arguments: argparse.Namespace) -> int:
    source = open_source(arguments.input, arguments.topic, timeout=arguments.timeout)
    from_bag = not source.live and next(iter(source)).recorded is not None
    try:
        from pafimocs_ros.ros.tools.player import Playback, play
    except ImportError as error:
        raise InputError(f"play needs ROS 2: source its setup file first ({error})") from None
    playback = Playback(
        # Frames go out decoded, so they do not belong on a compressed topic.
        topic=arguments.alias or (arguments.topic or "image").removesuffix("/compressed"),
        rate=arguments.rate,
        loop=arguments.loop,
        clock=from_bag if arguments.clock is None else arguments.clock,
        lockstep=arguments.lockstep,
    )
    play(source, playback)
    return 0
