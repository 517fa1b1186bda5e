"""Read a bag file from the front, for when its end is lost.

rosbags needs the index that a recorder writes last, which a power cut or a broken copy leaves out.
Each reader here yields the whole messages and then raises. rosbags also refuses an MCAP file that
ROS 2 did not write, such as a converted ROS 1 bag; that is read here too.
"""

import io
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from pafimocs_ros.core.limits import MAX_RECORD_BYTES
from pafimocs_ros.media.bags._unpacking import check_record_size, unpack, zstd
from pafimocs_ros.media.frames import NANOSECONDS

__all__ = ["Record", "has_pending_writes", "salvage", "zstd"]

_MCAP_MAGIC = b"\x89MCAP0\r\n"
_MCAP_FOOTER, _MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK = 2, 3, 4, 5, 6
_ROS1_MAGIC = b"#ROSBAG V2.0\n"
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\2", b"\5", b"\7"


class Record(NamedTuple):
    """A serialized message, and the time in nanoseconds at which it was recorded."""

    topic: str
    type: str
    time: int
    data: bytes
    ros1: bool = False  # serialized as ROS 1 does, rather than as CDR


def salvage(file: Path) -> Iterator[Record]:
    if file.suffix == ".db3":
        yield from _sqlite_messages(file)
        return
    with file.open("rb") as stream:
        magic, messages = (
            (_MCAP_MAGIC, _mcap_messages)
            if file.suffix == ".mcap"
            else (_ROS1_MAGIC, _ros1_messages)
        )
        if stream.read(len(magic)) != magic:
            raise ValueError("it does not begin like a bag")
        yield from messages(stream)
        stream.seek(-len(_MCAP_MAGIC), io.SEEK_END)
        if stream.tell() == 0 or stream.read() != _MCAP_MAGIC:
            raise EOFError("its index is missing")


def has_pending_writes(file: Path) -> bool:
    """Whether a recorder was killed with messages in SQLite's log, which rosbags ignores."""
    log = file.with_name(f"{file.name}-wal")
    return log.exists() and log.stat().st_size > 0


def _sqlite_messages(file: Path) -> Iterator[Record]:
    mode = "mode=ro" if has_pending_writes(file) else "immutable=1"
    with closing(sqlite3.connect(f"{file.resolve().as_uri()}?{mode}", uri=True)) as database:
        # Otherwise SQLite refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        # One query a row, because a cursor reads ahead and would lose the last good one.
        query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? ORDER BY id"
        last = -1
        while row := database.execute(f"{query} LIMIT 1", (last,)).fetchone():
            last, topic, time, data = row
            name, type_name = topics[topic]
            yield Record(name, type_name, time, data)


def _mcap_messages(stream: BinaryIO) -> Iterator[Record]:
    schemas: dict[int, str] = {}
    channels: dict[int, tuple[str, str, bool]] = {}
    for kind, body in _mcap_records(stream):
        if kind == _MCAP_SCHEMA:
            (schema,) = _unpack("<H", body)
            schemas[schema] = _type_name(_read_length_prefixed(body))
        elif kind == _MCAP_CHANNEL:
            channel, schema = _unpack("<HH", body)
            topic, ros1 = (
                _read_length_prefixed(body).decode(),
                _read_length_prefixed(body) == b"ros1",
            )
            channels[channel] = topic, schemas.get(schema, ""), ros1
        elif kind == _MCAP_MESSAGE:
            channel, time = _unpack("<H4xQ8x", body)
            topic, type_name, ros1 = channels[channel]
            yield Record(topic, type_name, time, body.read(), ros1)


def _mcap_records(stream: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[int, BinaryIO]]:
    while (kind := stream.read(1)) and kind[0] != _MCAP_FOOTER:
        if not kind[0]:
            raise EOFError("it ends in zeros")
        (length,) = _unpack("<Q", stream)
        if kind[0] == _MCAP_CHUNK and not in_chunk:
            _read_exactly(stream, 28)  # times, size and checksum
            compression = _read_length_prefixed(stream)
            (packed_length,) = _unpack("<Q", stream)
            yield from _mcap_records(_chunk(stream, packed_length, compression), in_chunk=True)
        else:
            yield kind[0], io.BytesIO(_read_exactly(stream, length))


def _ros1_messages(stream: BinaryIO) -> Iterator[Record]:
    connections: dict[bytes, tuple[str, str]] = {}
    for header, body in _ros1_records(stream):
        if header[b"op"] == _ROS1_CONNECTION:
            name = _type_name(_ros1_fields(body)[b"type"])
            connections[header[b"conn"]] = header[b"topic"].decode(), name
        elif header[b"op"] == _ROS1_MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header[b"time"])
            time = seconds * NANOSECONDS + nanoseconds
            yield Record(*connections[header[b"conn"]], time, body, ros1=True)


def _ros1_records(
    stream: BinaryIO, in_chunk: bool = False
) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    for raw_header in _length_prefixed_items(stream):
        header = _ros1_fields(raw_header)
        if header[b"op"] == _ROS1_CHUNK and not in_chunk:
            (length,) = _unpack("<I", stream)
            yield from _ros1_records(_chunk(stream, length, header[b"compression"]), in_chunk=True)
        else:
            yield header, _read_length_prefixed(stream)


def _ros1_fields(content: bytes) -> dict[bytes, bytes]:
    return dict(field.partition(b"=")[::2] for field in _length_prefixed_items(io.BytesIO(content)))


def _type_name(stored: bytes) -> str:
    """ROS 1 leaves out the `msg` of `sensor_msgs/msg/Image`."""
    return (stored if b"/msg/" in stored else stored.replace(b"/", b"/msg/")).decode()


def _chunk(stream: BinaryIO, length: int, compression: bytes) -> BinaryIO:
    """Unpack as much of a chunk as is there."""
    content = stream.read(min(length, MAX_RECORD_BYTES + 1))
    check_record_size(len(content))
    return io.BytesIO(unpack(content, compression.decode(errors="replace")))


def _length_prefixed_items(stream: BinaryIO) -> Iterator[bytes]:
    while length := stream.read(4):
        yield _read_exactly(stream, int.from_bytes(length, "little"))


def _read_length_prefixed(stream: BinaryIO) -> bytes:
    return _read_exactly(stream, *_unpack("<I", stream))


def _unpack(layout: str, stream: BinaryIO) -> tuple[Any, ...]:
    return struct.unpack(layout, _read_exactly(stream, struct.calcsize(layout)))


def _read_exactly(stream: BinaryIO, length: int) -> bytes:
    content = stream.read(min(length, MAX_RECORD_BYTES + 1))
    check_record_size(len(content))
    if len(content) < length:
        raise EOFError("it ends inside a record")
    return content
