"""The images of a bag as a recording.

Each file is read by itself, with the standard message types, so neither metadata.yaml nor
message definitions are needed.
"""

import functools
import itertools
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from rosbags.typesys import Stores, get_typestore

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_SETTINGS_BYTES
from pafimocs_ros.core.text_files import read_text
from pafimocs_ros.media.bags.salvage import Record
from pafimocs_ros.media.bags.storage import read_records, topics_of_messages, types_of_topics
from pafimocs_ros.media.camera_topics import info_topic_beside
from pafimocs_ros.media.encodings import decode_compressed, decode_image
from pafimocs_ros.media.frames import NANOSECONDS, Frame, Source, usable_rate
from pafimocs_ros.media.numbering import series_of
from pafimocs_ros.media.yaml_documents import load_yaml

_IMAGE = "sensor_msgs/msg/Image"
_DECODERS = {
    _IMAGE: decode_image,
    "sensor_msgs/msg/CompressedImage": decode_compressed,
}
_CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
_PICTURE_TYPES = r"image|video|ffmpeg|h26[45]"
_DEPTH_ENCODINGS = ("16uc1", "mono16", "32fc1")
_TYPES_LISTED = 8
_FRAMES_FOR_RATE = 30
_log = logging.getLogger(__name__)


def open_bag(path: Path, files: list[Path], topic: str | None) -> Source:
    parts = _parts(path, files)
    counts = _count_frames(path, parts)
    chosen = _choose_topic(path, parts, counts, topic)

    def read() -> Iterator[Frame | InputError]:
        for index, record in enumerate(_good_records(parts, chosen)):
            try:
                yield _frame(record, index)
            except InputError as error:
                yield error

    def calibration() -> dict[str, Any] | None:
        records = _first_records(parts[0], info_topic_beside(chosen), 1)
        return next((_plain_fields(_message(r)) for r in records if r.type == _CAMERA_INFO), None)

    return Source(path, read, counts[chosen], _rate(parts[0], chosen), calibration)


def open_depth(
    path: Path, files: list[Path], wanted: str | None = None
) -> tuple[str, Iterator[Any]] | None:
    """Return a topic of depth images and its messages in order; None if the bag has none.

    Unless one is `wanted`, it is the only such topic, or the only one that is named as aligned.
    """
    parts = _parts(path, files, quiet=True)
    counts = _count_frames(path, parts)
    if wanted:
        topics = [name for name in counts if name.strip("/") == wanted.strip("/")]
        if not (topics and _holds_depth(parts[0], topics[0])):
            raise InputError(f"{path} has no 16UC1 or 32FC1 depth images on {wanted}")
    else:
        topics = _depth_topics(parts[0], counts) if len(counts) > 1 else []
        topics = [name for name in topics if re.search("aligned|registered", name)] or topics
    if len(topics) > 1:
        listing = ", ".join(topics)
        raise InputError(f"{path} has several depth topics; pass --depth with one of: {listing}")

    def messages() -> Iterator[Any]:
        for record in _good_records(parts, topics[0]):
            with suppress(InputError):  # the node does without such an image too
                yield _message(record)

    return (topics[0], messages()) if topics else None


def _depth_topics(part: Path, topics: Iterable[str]) -> list[str]:
    """By name too, since a thermal camera's images have the same encodings."""
    return sorted(name for name in topics if "depth" in name.lower() and _holds_depth(part, name))


def _holds_depth(part: Path, topic: str) -> bool:
    with suppress(InputError):
        for record in _first_records(part, topic, 1):
            return record.type == _IMAGE and _message(record).encoding.lower() in _DEPTH_ENCODINGS
    return False


def _parts(path: Path, files: list[Path], quiet: bool = False) -> list[Path]:
    """Make sure that the files are the parts of one bag, and name those that are gone."""
    # A compressed part may lie beside its unpacked copy.
    parts = [file for file in files if file.with_suffix("") not in files]
    if len({series_of(Path(part.name.partition(".")[0])) for part in parts}) > 1:
        names = ", ".join(part.name for part in parts)
        raise InputError(f"{path} holds several bags ({names}); name one")
    with suppress(OSError, ValueError, KeyError, TypeError, yaml.YAMLError):
        metadata = load_yaml(read_text(path / "metadata.yaml", MAX_SETTINGS_BYTES))
        for name in metadata["rosbag2_bagfile_information"]["relative_file_paths"]:
            if path / Path(name).name not in files and not quiet:
                _log.warning(f"{path}: its part {name} is missing")
    return parts


def _count_frames(path: Path, parts: list[Path]) -> Counter[str]:
    counts: Counter[str] = Counter()
    why_none = None
    for part in parts:
        try:
            counts.update(topics_of_messages(part, _DECODERS))
        except InputError as damage:
            why_none = damage
    if not counts:
        others = _other_messages(parts[0])
        raise why_none or InputError(f"{path} holds no Image or CompressedImage messages{others}")
    return counts


def _choose_topic(path: Path, parts: list[Path], counts: Counter[str], wanted: str | None) -> str:
    matches = [name for name in counts if wanted is None or name.strip("/") == wanted.strip("/")]
    if len(matches) > 1 and wanted is None:
        depths = _depth_topics(parts[0], matches)
        matches = [name for name in matches if name not in depths] or matches
    if len(matches) == 1:
        return matches[0]
    problem = "several image topics" if matches else f"no images on {wanted}"
    problem += "" if matches else _other_messages(parts[0], wanted)
    listing = ", ".join(f"{name} ({count} frames)" for name, count in sorted(counts.items()))
    raise InputError(f"{path} has {problem}; pass --topic with one of: {listing}")


def _other_messages(part: Path, wanted: str | None = None) -> str:
    """Say what there is instead of images, on one topic or on all."""
    types = set()
    with suppress(InputError):
        topics = types_of_topics(part).items()
        types = {kind for name, kind in topics if (wanted or name).strip("/") == name.strip("/")}
    pictures = {kind for kind in types if re.search(_PICTURE_TYPES, kind, re.IGNORECASE)}
    listing = ", ".join(sorted(pictures or types)[:_TYPES_LISTED])
    if pictures:
        return (
            f", but {listing}, which is not supported: turn it into sensor_msgs Images, "
            "as `ros2 run image_transport republish` does, and record those"
        )
    return f", but {listing}: record the camera's image topic" if types else ""


def _good_records(parts: list[Path], topic: str) -> Iterator[Record]:
    any_read = False
    for part in parts:
        try:
            for record in read_records(part, topic):
                any_read = True
                yield record
        except InputError as damage:
            if not any_read and part == parts[-1]:
                raise
            _log.warning(f"{damage}; only its frames before that point are used")


def _first_records(part: Path, topic: str, count: int) -> Iterator[Record]:
    with suppress(InputError):  # damage is reported when the frames are read
        yield from itertools.islice(read_records(part, topic), count)


@functools.cache
def _deserializer(ros1: bool) -> Any:
    types = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    return types.deserialize_ros1 if ros1 else types.deserialize_cdr


def _message(record: Record) -> Any:
    deserialize = _deserializer(record.ros1)
    try:
        return deserialize(record.data, record.type)
    except Exception as error:  # generated code, which fails in many ways
        raise InputError(f"the message is not a valid {record.type}: {error}") from None


def _frame(record: Record, index: int) -> Frame:
    message = _message(record)
    stamp = message.header.stamp
    return Frame(
        image=_DECODERS[record.type](message),
        index=index,
        nanoseconds=stamp.sec * NANOSECONDS + stamp.nanosec,
        frame_id=message.header.frame_id,
        recorded=record.time,
    )


def _plain_fields(message: Any) -> dict[str, Any]:
    """Lists and numbers, without the header, under ROS 2's names: ROS 1 has D, K, R and P."""
    fields = {}
    for name, value in vars(message).items():
        if name not in ("header", "__msgtype__"):
            nested = hasattr(value, "__msgtype__")
            fields[name.lower()] = _plain_fields(value) if nested else np.asarray(value).tolist()
    return fields


def _rate(part: Path, topic: str) -> float:
    times = [record.time for record in _first_records(part, topic, _FRAMES_FOR_RATE)]
    interval = float(np.median(np.diff(times))) if len(times) > 1 else 0
    return usable_rate(NANOSECONDS / interval if interval else 0)
