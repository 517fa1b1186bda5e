"""Options that several verbs share."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pafimocs_ros.core.boxes import parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Setting
from pafimocs_ros.media.live.addresses import refuse_live
from pafimocs_ros.media.live.source import TIMEOUT
from pafimocs_ros.results._error_reports import describe_error
from pafimocs_ros.results.box_files import OTB_ORIGIN
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.settings_file import read_settings
from pafimocs_ros.tracking.config import Config

_OWN_OPTION = ("preset", "solver", "seed")


def add_tracker_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings", "An option beats the file, the file the preset.")
    for name in _OWN_OPTION:
        declared = Config.declared()[name]
        group.add_argument(
            f"--{name}",
            choices=declared.choices or None,
            help=f"{declared.meaning} (default: {declared.default})",
        )
    group.add_argument("--config", type=Path, metavar="FILE", help="The node's YAML file")
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="Any setting; may be repeated",
    )


def config_from(arguments: argparse.Namespace) -> Config:
    in_file = read_settings(arguments.config) if arguments.config else {}
    return Config.from_values(in_file | settings_given(arguments))


def settings_given(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of the options, without the file's."""
    values: dict[str, Any] = {}
    for assignment in arguments.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
        values[name.strip()] = value.strip()
    for name in _OWN_OPTION:
        if getattr(arguments, name) is not None:
            values[name] = getattr(arguments, name)
    return values


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the recording to read, for a verb that cannot take a live source."""
    parser.add_argument(
        "input",
        type=recording_path(parser),
        metavar="INPUT",
        help="A video file, a folder of images or a bag",
    )
    add_topic_option(parser)


def recording_path(parser: argparse.ArgumentParser) -> Callable[[str], Any]:
    """An argparse `type` for a path, which refuses a live source."""

    def parse(text: str) -> Path:
        refuse_live(text, parser.prog)
        return Path(text)

    return _explaining(parse)


def add_source_options(parser: argparse.ArgumentParser, metavar: str = "INPUT") -> None:
    """Add `input`, which may be live, and `--timeout`."""
    parser.add_argument(
        "input",
        metavar=metavar,
        help="A video file, a folder of images, a bag, a webcam's number, a camera's device, "
        "or an RTSP or HTTP address",
    )
    parser.add_argument(
        "--timeout",
        type=number_between(0.1, 3600),
        default=TIMEOUT,
        metavar="SECONDS",
        help=f"Give up on a live source that is silent for so long (default: {TIMEOUT:g})",
    )


def add_topic_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--topic", help="The image topic to read, if a bag has several")


def add_depth_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--depth", metavar="TOPIC", help="The depth topic, if a bag has several")


def add_people_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--people",
        default="",
        metavar="DIR",
        help="Known people: a photograph, or a folder of them, for each name",
    )


def add_start_options(parser: argparse.ArgumentParser, required: bool) -> None:
    start = parser.add_mutually_exclusive_group(required=required)
    start.add_argument(
        "--box",
        type=_explaining(lambda text: parse_box(text.strip().removeprefix("initial_box:="))),
        metavar="X,Y,W,H",
        help="The target in the first frame, in pixels from 0",
    )
    start.add_argument("--face", action="store_true", help="Find a face and track that")
    start.add_argument(
        "--person",
        type=_explaining(_photographs),
        metavar="PHOTO",
        help="Follow only the person in this photograph, or in a folder of them",
    )


def _photographs(text: str) -> str:
    if not text.strip():  # as from an unset variable, which must not mean "anyone"
        raise InputError("name a photograph, or a folder of them")
    return text


def add_origin_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--origin",
        type=int,
        choices=(0, 1),
        default=OTB_ORIGIN,
        help=f"What the ground truth calls the first pixel (default: {OTB_ORIGIN}, as in OTB)",
    )


def add_output_options(parser: argparse.ArgumentParser, default: Path | None = None) -> None:
    """Add `--out`, which is required unless it has a default, and `--overwrite`."""
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        default=default,
        required=default is None,
        help="Folder for the results" + (f" (default: {default})" if default else ""),
    )
    add_overwrite_option(parser)


def add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="Replace earlier results")


def report_refused_options(
    parser: argparse.ArgumentParser,
    paths: Sequence[str],
    write: Callable[[argparse.Namespace, str], None],
) -> None:
    """A mistyped option ends a verb before it runs. `paths` are the options that name reports."""
    lenient = argparse.ArgumentParser(add_help=False, exit_on_error=False, allow_abbrev=False)
    for option in paths:
        lenient.add_argument(option, type=Path, nargs="?")
    for option in ("--overwrite", "--resume"):
        lenient.add_argument(option, action="store_true")
    parse = parser.parse_known_args

    def parse_or_report(words: Sequence[str], namespace: Any = None) -> Any:
        try:
            arguments, unknown = parse(words, namespace)
            if unknown:
                parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        except InputError as error:
            with suppress(InputError, OSError, argparse.ArgumentError):
                write(lenient.parse_known_args(words)[0], describe_error(error, words))
            raise
        return arguments, unknown

    parser.parse_known_args = parse_or_report  # type: ignore[assignment]


def output_from(arguments: argparse.Namespace, *names: str) -> OutputFolder:
    """Open `--out`, and fail now rather than after the work if one of `names` is in the way."""
    folder = OutputFolder(arguments.out, arguments.overwrite)
    folder.reserve(*names)
    return folder


def number_between(low: float, high: float) -> Callable[[str], Any]:
    """An argparse `type` for a number in this range; a whole one if `low` is an int."""
    return _explaining(Setting("the value", low, "", limits=(low, high)).parse)


def _explaining(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse would replace the message of an `InputError` with "invalid value"."""

    def explained(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return explained
