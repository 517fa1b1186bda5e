"""The serialized messages in one file of a bag: by its index, or salvaged if that is lost.

Where the file is damaged, the readers raise `InputError` after the last whole message.
"""

import itertools
import tempfile
from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rosbags import rosbag1, rosbag2

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.bags._unpacking import (
    bounding_rosbags,
    check_record_size,
    unpack,
    unpack_file,
)
from pafimocs_ros.media.bags.salvage import Record, has_pending_writes, salvage

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"  # no CDR message starts like this

_Reader = rosbag1.Reader | rosbag2.Reader


def topics_of_messages(file: Path, types: Container[str]) -> Iterator[str]:
    """Yield the topic of each message of these types, without reading it if there is an index."""
    with _opening(file) as (plain, reader):
        if reader is None:
            yield from (record.topic for record in salvage(plain) if record.type in types)
            return
        for connection in reader.connections:
            if connection.msgtype in types:
                yield from itertools.repeat(connection.topic, connection.msgcount)


def types_of_topics(file: Path) -> dict[str, str]:
    with _opening(file) as (plain, reader):
        if reader is None:
            return {record.topic: record.type for record in salvage(plain)}
        return {entry.topic: entry.msgtype for entry in reader.connections if entry.msgcount}


def read_records(file: Path, topic: str) -> Iterator[Record]:
    """Yield the topic's messages in order."""
    with _opening(file) as (plain, reader):
        for record in salvage(plain) if reader is None else _indexed_records(reader, topic):
            if record.topic != topic:
                continue
            check_record_size(len(record.data))
            packed = not record.ros1 and record.data[:4] == _ZSTD_MAGIC
            yield record._replace(data=unpack(record.data, "zstd")) if packed else record


def _indexed_records(reader: _Reader, topic: str) -> Iterator[Record]:
    if connections := [entry for entry in reader.connections if entry.topic == topic]:
        messages = reader.messages(connections)
        while True:
            with bounding_rosbags():
                message = next(messages, None)
            if message is None:
                return
            connection, time, data = message
            yield Record(topic, connection.msgtype, time, data, isinstance(reader, rosbag1.Reader))


@contextmanager
def _opening(file: Path) -> Iterator[tuple[Path, _Reader | None]]:
    """Yield the uncompressed file, and its reader if the index can be trusted."""
    with ExitStack() as stack:
        plain = file
        if file.suffix == ".zstd":
            plain = Path(stack.enter_context(tempfile.TemporaryDirectory()), file.stem)
            unpack_file(file, plain)
        reader: _Reader | None = None
        # Damage surfaces as errors of rosbags, SQLite, struct and three decompressors.
        with suppress(Exception), bounding_rosbags():
            if not has_pending_writes(plain):
                ros1 = plain.suffix in (".bag", ".active")
                unopened = rosbag1.Reader(plain) if ros1 else rosbag2.Reader(plain)
                unopened.open()
                stack.callback(unopened.close)
                reader = unopened
        try:
            yield plain, reader
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        except Exception as error:
            raise InputError(f"{file} is cut short or damaged ({error})") from None
