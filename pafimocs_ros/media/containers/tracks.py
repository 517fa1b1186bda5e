"""The first video track of an MP4, QuickTime, Matroska or AVI file.

PyAV or ffprobe would tell much the same. But rosdep has no key for PyAV, and pip cannot install
ffprobe; and both let FFmpeg decode a frame before its size can be refused.
"""

import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from pafimocs_ros.media.containers._endings import ends_early
from pafimocs_ros.media.containers._matroska import Matroska
from pafimocs_ros.media.containers._mp4 import Mp4
from pafimocs_ros.media.containers._tree import printable

_DAMAGE = (struct.error, StopIteration, ValueError, ArithmeticError)


@dataclass(frozen=True)
class VideoTrack:
    """codec: the container's name for it.
    matrix: a, b, c, d, as `Display.of_matrix` takes them.
    seconds: the time for which it plays, after any trimming; 0 if that is not stated.
    states_length: whether the file's length is this track's, and not that of a longer sound.
    """

    codec: str = ""
    size: tuple[int, int] | None = None
    matrix: tuple[float, float, float, float] = (1, 0, 0, 1)
    seconds: float = 0.0
    states_length: bool = False


def video_track(path: Path) -> VideoTrack:
    """Of another container, or a damaged one, nothing is known."""
    with path.open("rb") as file, suppress(*_DAMAGE):
        head = file.read(256)
        if found := _container(file, head):
            return VideoTrack(
                found.codec(), found.size(), found.matrix(), found.seconds(), found.states_length()
            )
        if head[8:12] == b"AVI " and head[108:112] == b"vids":
            width, height = struct.unpack_from("<64xII", head)
            return VideoTrack(printable(head[112:116]), (width, height), states_length=True)
    return VideoTrack()


def frame_times(path: Path) -> list[float]:
    """The seconds at which the frames are shown, in order; none if they are not known."""
    with path.open("rb") as file, suppress(*_DAMAGE):
        if found := _container(file, file.read(8)):
            return sorted(found.times())
    return []


def is_cut_short(path: Path) -> bool:
    """Tell whether the file's end is missing, as after a broken-off recording or copy."""
    with path.open("rb") as file:
        return ends_early(file)


def _container(file: BinaryIO, head: bytes) -> Mp4 | Matroska | None:
    whole = 0, file.seek(0, 2)
    if Mp4.begins(head):
        return Mp4(file, whole)
    return Matroska(file, whole) if Matroska.begins(head) else None
