"""The `pafimocs` command: pick the verb, import only its module, and turn errors into one line.

A verb is a module of this package with `add_arguments(parser)` and `run(arguments) -> int`.
"""

import argparse
import importlib
import io
import itertools
import logging
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from pafimocs_ros import __version__
from pafimocs_ros.cli.progress import AboveTheBar
from pafimocs_ros.core._signals import interrupt_on_signals
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.live.addresses import without_passwords
from pafimocs_ros.media.videos import silence_decoders

VERBS = {
    "track": "Track a target through a recording, or from a camera or a stream",
    "view": "Show the tracker at work in a web page, and pick its target by pointing",
    "evaluate": "Score the tracker on annotated recordings, beside other trackers",
    "check": "Fail if tracking on a recording has got worse",
    "play": "Publish a recording, a camera or a stream as a ROS camera",
    "models": "List the networks' files, or fetch them",
    "simulate": "Write the paper's simulated video with its true motion and light",
    "reproduce": "Run the paper's experiments, on simulated videos or on recordings",
    "analyze": "Study how sparse the light is in an annotated recording, and fit settings to it",
    "bench": "Measure the speed of the solvers, the presets and the node",
    "demo": "Track a generated face under changing light",
}
BAD_INPUT = 2
INTERRUPTED = 130

_MESSAGE_END = 1000  # characters that are kept at each end of a long one


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.13, argparse takes the value in `--box -5,0,40,40` for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one verb and return the exit status: 0 done, 1 a check failed, 2 bad input."""
    _prepare_process()
    given = sys.argv[1:] if argv is None else argv
    # Launch files append ROS arguments, which rclpy reads from sys.argv by itself.
    words = list(itertools.takewhile(lambda word: word != "--ros-args", given))
    try:
        arguments = _build_parser(words[0] if words else "").parse_args(words)
        return int(arguments.run(arguments))
    except (InputError, OSError) as error:
        print("pafimocs: error:", _one_line(without_passwords(str(error), words)), file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("pafimocs: error: out of memory: lower particles or template_size", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("pafimocs: interrupted", file=sys.stderr)
        return INTERRUPTED


def _one_line(message: str) -> str:
    """A message may quote a file of any kind."""
    line = " ".join(message.splitlines())
    if len(line) > 2 * _MESSAGE_END:
        line = f"{line[:_MESSAGE_END]} ... {line[-_MESSAGE_END:]}"
    return re.sub(r"[\0-\x08\x0e-\x1f\x7f]", "?", line)


def _prepare_process() -> None:
    logging.basicConfig(format="pafimocs: %(message)s", handlers=[AboveTheBar()])
    silence_decoders()
    # A CI job's time-out then ends the children and saves what is finished, as Ctrl-C does.
    interrupt_on_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):  # the locale may lack the letters of a file's name
        sys.stdout.reconfigure(errors="backslashreplace")


def _build_parser(chosen: str) -> argparse.ArgumentParser:
    parser = _Parser(prog="pafimocs", description="Keep a face in view while the light changes.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    verbs = parser.add_subparsers(title="verbs", metavar="VERB", required=True)
    for name, summary in VERBS.items():
        verb_parser = verbs.add_parser(name, help=summary, description=f"{summary}.")
        if name == chosen:
            verb = importlib.import_module(f"pafimocs_ros.cli.{name}")
            verb.add_arguments(verb_parser)
            verb_parser.set_defaults(run=verb.run)
    return parser
