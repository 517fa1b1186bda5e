"""The serialized messages in one file of a bag: by its index, or salvaged if that is lost.

Where the file is damaged, the readers raise `InputError` after the last whole message.
"""

import itertools
import shutil
import tempfile
from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rosbags import rosbag1, rosbag2

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.bags.salvage import Record, has_pending_writes, salvage, zstd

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


def read_records(file: Path, topic: str) -> Iterator[Record]:
    """Yield the topic's messages in order."""
    with _opening(file) as (plain, reader):
        for record in salvage(plain) if reader is None else _indexed_records(reader, topic):
            if record.topic != topic:
                continue
            packed = not record.ros1 and record.data[:4] == _ZSTD_MAGIC
            yield record._replace(data=zstd.decompress(record.data)) if packed else record


def _indexed_records(reader: _Reader, topic: str) -> Iterator[Record]:
    if connections := [entry for entry in reader.connections if entry.topic == topic]:
        for connection, time, data in reader.messages(connections):
            yield Record(topic, connection.msgtype, time, data, isinstance(reader, rosbag1.Reader))


@contextmanager
def _opening(file: Path) -> Iterator[tuple[Path, _Reader | None]]:
    """Yield the uncompressed file, and its reader if the index can be trusted."""
    with ExitStack() as stack:
        plain = file
        if file.suffix == ".zstd":
            plain = Path(stack.enter_context(tempfile.TemporaryDirectory()), file.stem)
            _unpack(file, plain)
        reader: _Reader | None = None
        # Damage surfaces as errors of rosbags, SQLite, struct and three decompressors.
        with suppress(Exception):
            if not has_pending_writes(plain):
                ros1 = plain.suffix in (".bag", ".active")
                unopened = rosbag1.Reader(plain) if ros1 else rosbag2.Reader(plain)
                unopened.open()
                stack.callback(unopened.close)
                reader = unopened
        try:
            yield plain, reader
        except Exception as error:
            raise InputError(f"{file} is cut short or damaged ({error})") from None


def _unpack(file: Path, plain: Path) -> None:
    # What a cut file yields is salvaged like any other cut file.
    with zstd.open(file) as packed, plain.open("wb") as out, suppress(EOFError, zstd.ZstdError):
        shutil.copyfileobj(packed, out)
