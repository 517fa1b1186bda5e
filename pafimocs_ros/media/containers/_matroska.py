"""The elements of Matroska and WebM (RFC 9559)."""

import math
import struct
from typing import BinaryIO

from pafimocs_ros.media.containers._tree import Span, Tree, printable

_EBML, _SEGMENT, _TRACKS = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b"
_TRACK, _CODEC, _VIDEO, _WIDTH, _HEIGHT = b"\xae", b"\x86", b"\xe0", b"\xb0", b"\xba"
_PROJECTION, _PROJECTION_TYPE, _YAW, _ROLL = b"\x76\x70", b"\x76\x71", b"\x76\x73", b"\x76\x75"
_INFO, _TIME_SCALE, _NUMBER = b"\x15\x49\xa9\x66", b"\x2a\xd7\xb1", b"\xd7"
_CLUSTER, _CLUSTER_TIME = b"\x1f\x43\xb6\x75", b"\xe7"
_BLOCKS = ((b"\xa3",), (b"\xa0", b"\xa1"))  # simple, and in a group


class Matroska:
    def __init__(self, file: BinaryIO, whole: Span) -> None:
        self._tree = tree = Tree(file, _element_header)
        self._segment = next(tree.find(whole, _SEGMENT))
        tracks = tree.find(self._segment, _TRACKS, _TRACK)
        self._track = next(track for track in tracks if tree.read(track, _VIDEO))

    @staticmethod
    def begins(head: bytes) -> bool:
        return head.startswith(_EBML)

    @staticmethod
    def ends_early(file: BinaryIO, size: int) -> bool:
        """A live recording leaves the lengths of its segment, and even of its clusters, unknown."""
        tree = Tree(file, _element_header)
        for name, end in tree.stated_ends((0, size), enter_unknown=True):
            if name == _SEGMENT and end < math.inf:
                return end > size
            if size < end < math.inf:
                return True
        return not any(tree.find((0, size), _SEGMENT, _CLUSTER))

    def codec(self) -> str:
        return printable(self._tree.read(self._track, _CODEC))

    def size(self) -> tuple[int, int]:
        width, height = (self._integer(self._track, _VIDEO, side) for side in (_WIDTH, _HEIGHT))
        return width, height

    def matrix(self) -> tuple[float, float, float, float]:
        if self._integer(self._track, _VIDEO, _PROJECTION, _PROJECTION_TYPE):  # spherical
            return 1, 0, 0, 1
        roll = math.radians(self._pose(_ROLL))
        cos, sin = math.cos(roll), math.sin(roll)
        return (-cos, sin, sin, cos) if abs(self._pose(_YAW)) == 180 else (cos, -sin, sin, cos)

    def seconds(self) -> float:
        """Only the longest track's is stated."""
        return 0.0

    def states_length(self) -> bool:
        return len(list(self._tree.find(self._segment, _TRACKS, _TRACK))) == 1

    def times(self) -> list[float]:
        tick = (self._integer(self._segment, _INFO, _TIME_SCALE) or 1_000_000) / 1e9
        ours, times = 0x80 | self._integer(self._track, _NUMBER), []
        for cluster in self._tree.find(self._segment, _CLUSTER):
            start = self._integer(cluster, _CLUSTER_TIME)
            for block in (block for path in _BLOCKS for block in self._tree.find(cluster, *path)):
                track, offset = struct.unpack(">Bh", self._tree.read(block, most=3))
                if track == ours:
                    times.append(tick * (start + offset))
        return times

    def _integer(self, span: Span, *names: bytes) -> int:
        return int.from_bytes(self._tree.read(span, *names, most=8), "big")

    def _pose(self, name: bytes) -> float:
        field = self._tree.read(self._track, _VIDEO, _PROJECTION, name)
        return float(struct.unpack(">f" if len(field) == 4 else ">d", field)[0]) if field else 0.0


def _element_header(file: BinaryIO) -> tuple[bytes, float]:
    name, size = _variable_field(file), _variable_field(file)
    length = int.from_bytes(size, "big") % (1 << 7 * len(size))
    return name, math.inf if length + 1 == 1 << 7 * len(size) else length  # all ones: unknown


def _variable_field(file: BinaryIO) -> bytes:
    """The leading zero bits count the bytes that follow."""
    (first,) = struct.unpack("B", file.read(1))
    return bytes([first]) + file.read(8 - first.bit_length())
