"""The boxes of MP4 and QuickTime (ISO/IEC 14496-12)."""

import math
import struct
from typing import BinaryIO

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.media.containers._tree import Span, Tree, printable

_SAMPLES = (b"mdia", b"minf", b"stbl")
_MOST_FRAMES = 2_000_000


class Mp4:
    """Version 1 of a header has times of 64 bits, which move the fields after them."""

    def __init__(self, file: BinaryIO, whole: Span) -> None:
        self._tree = tree = Tree(file, _box_header)
        movie = next(tree.find(whole, b"moov"))
        tracks = tree.find(movie, b"trak")
        self._track = next(t for t in tracks if tree.read(t, b"mdia", b"hdlr")[8:12] == b"vide")
        self._is_in_fragments = any(tree.find(movie, b"mvex"))
        self._movie_header = tree.read(movie, b"mvhd")
        self._track_header = tree.read(self._track, b"tkhd")
        self._description = tree.read(self._track, *_SAMPLES, b"stsd")

    @staticmethod
    def begins(head: bytes) -> bool:
        return head[4:8] in (b"ftyp", b"moov", b"mdat", b"free", b"skip", b"wide")

    @staticmethod
    def ends_early(file: BinaryIO, size: int) -> bool:
        """Most recorders write the index, `moov`, last. Some phones add bytes that are no box."""
        boxes = Tree(file, _box_header).stated_ends((0, size))
        ends = {name: end for name, end in boxes if name in (b"moov", b"moof", b"mdat")}
        return b"moov" not in ends or any(size < end < math.inf for end in ends.values())

    def codec(self) -> str:
        return printable(self._description[12:16])

    def size(self) -> tuple[int, int]:
        width, height = struct.unpack_from(">40xHH", self._description)
        return width, height

    def matrix(self) -> tuple[float, float, float, float]:
        a, b, c, d = (_matrix(self._track_header, 40) @ _matrix(self._movie_header, 36)).flat
        return float(a), float(b), float(c), float(d)

    def seconds(self) -> float:
        layout = ">28xq" if self._track_header[0] else ">20xi"  # signed, as all ones is "unknown"
        (ticks,) = struct.unpack_from(layout, self._track_header)
        return float(max(ticks, 0) / _ticks_per_second(self._movie_header))

    def states_length(self) -> bool:
        """A file in fragments does not."""
        return self.seconds() > 0 and not self._is_in_fragments

    def times(self) -> list[float]:
        lengths, delays = self._per_frame(b"stts"), self._per_frame(b"ctts")
        ticks = np.cumsum(lengths) - lengths + (delays if len(delays) == len(lengths) else 0)
        return list(ticks / _ticks_per_second(self._tree.read(self._track, b"mdia", b"mdhd")))

    def _per_frame(self, name: bytes) -> Array:
        """Write out a table of counts and values."""
        table = self._tree.read(self._track, *_SAMPLES, name, most=8 * _MOST_FRAMES)[8:]
        counts, values = np.frombuffer(table, ">i4").astype(np.int64).reshape(-1, 2).T
        if np.abs(counts).sum() > _MOST_FRAMES:
            raise ValueError("too many frames")
        return np.repeat(values, counts)


def _box_header(file: BinaryIO) -> tuple[bytes, float]:
    size, name = struct.unpack(">I4s", file.read(8))
    if size == 1:
        return name, struct.unpack(">Q", file.read(8))[0] - 16
    return name, size - 8 if size else math.inf


def _matrix(header: bytes, offset: int) -> Array:
    numbers = struct.unpack_from(">2i4x2i", header, offset + 12 * header.startswith(b"\1"))
    return np.reshape(numbers, (2, 2)) / 65536


def _ticks_per_second(header: bytes) -> int:
    return int(struct.unpack_from(">20xI" if header.startswith(b"\1") else ">12xI", header)[0]) or 1
