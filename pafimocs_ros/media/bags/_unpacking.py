"""Unpack a bag's messages, chunks and files, and stop at the limits."""

import bz2
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import lz4.frame  # type: ignore[import-untyped]
from rosbags.rosbag1 import reader as ros1_reader
from rosbags.rosbag2 import storage_mcap

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_PACKING, MAX_RECORD_BYTES, MEBIBYTE

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["bounding_rosbags", "check_record_size", "unpack", "unpack_file", "zstd"]

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": zstd.ZstdDecompressor,
}
_PIECE_BYTES = 8 * MEBIBYTE


def check_record_size(size: int) -> None:
    if size > MAX_RECORD_BYTES:
        raise InputError(f"a message or chunk is larger than {MAX_RECORD_BYTES // MEBIBYTE} MiB")


def unpack(content: bytes, compression: str, stated_size: int = 0) -> bytes:
    """Unpack as much as is there. The stated size may be a lie, so the real one counts too."""
    check_record_size(stated_size)
    if compression in ("", "none"):
        return content
    if compression not in _DECOMPRESSORS:
        raise InputError(f"{compression!r} compression is not read; convert the bag to zstd")
    pieces: list[bytes] = []
    size = 0
    while content:  # one frame after another
        decompressor = _DECOMPRESSORS[compression]()
        while not decompressor.eof and (piece := decompressor.decompress(content, _PIECE_BYTES)):
            pieces.append(piece)
            content, size = b"", size + len(piece)
            check_record_size(size)
        content = decompressor.unused_data if decompressor.eof else b""
    return b"".join(pieces)


def unpack_file(file: Path, plain: Path) -> None:
    """What a cut file yields is salvaged like any other cut file."""
    allowed = max(MAX_PACKING * file.stat().st_size, MAX_RECORD_BYTES)
    with zstd.open(file) as packed, plain.open("wb") as out, suppress(EOFError, zstd.ZstdError):
        while piece := packed.read1(MEBIBYTE):
            if out.tell() + len(piece) > allowed:
                raise InputError(
                    f"{file} unpacks to more than {MAX_PACKING} times its size; "
                    "if that is right, unpack it with `zstd -d`"
                )
            out.write(piece)


@contextmanager
def bounding_rosbags() -> Iterator[None]:
    """rosbags unpacks a chunk whole before it looks at its size: lend it `unpack` meanwhile."""
    tables = [getattr(storage_mcap, "DECOMPRESSORS", {}), getattr(ros1_reader, "decompressors", {})]
    originals = [dict(table) for table in tables]
    for table in tables:
        table.update({name: _unpacker(name) for name in table if name in _DECOMPRESSORS})
    try:
        yield
    finally:
        for table, original in zip(tables, originals, strict=True):
            table.update(original)


def _unpacker(compression: str) -> Callable[..., bytes]:
    return lambda content, stated_size=0: unpack(content, compression, stated_size)
