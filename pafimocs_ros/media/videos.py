"""Read and write video files."""

import errno
import functools
import itertools
import logging
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import cv2

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.file_kinds import kind_of
from pafimocs_ros.core.frame_rate import USUAL_RATE
from pafimocs_ros.core.limits import MEBIBYTE, check_image_size
from pafimocs_ros.core.opencv_names import name_for_opencv
from pafimocs_ros.imaging.image_headers import stated_size
from pafimocs_ros.media.containers.tracks import VideoTrack, frame_times, is_cut_short, video_track
from pafimocs_ros.media.display import Display
from pafimocs_ros.media.frames import NANOSECONDS, Frame, Source, nanoseconds_at, usable_rate

_TEXT_CODEC = int.from_bytes(b"ansi", "little")  # FFmpeg would play a .txt file as a terminal
_CODEC_NAMES = {"av01": "AV1", "V_AV1": "AV1", "vvc1": "H.266", "encv": "encrypted"}
_ROUNDING = 1_000_000  # ns; Matroska keeps whole milliseconds
_UNKNOWN_LENGTH = 1 << 30  # frames, as an AVI states that was written to a pipe
_log = logging.getLogger(__name__)


def silence_decoders() -> None:
    """Keep FFmpeg and OpenCV from printing their own account of a broken file."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    opencv_log: Any = getattr(cv2.utils, "logging", cv2)  # it moved during OpenCV 4
    opencv_log.setLogLevel(0)


def open_video(path: Path) -> Source:
    """Frames come as a player shows them: turned, mirrored, stretched, and at their own times."""
    track = video_track(path)
    _check_stated_size(path, track)
    with _capturing(path, track) as capture:
        rate = usable_rate(capture.get(cv2.CAP_PROP_FPS))
        stated_length = _stated_length(capture)
        across, down = capture.get(cv2.CAP_PROP_SAR_NUM), capture.get(cv2.CAP_PROP_SAR_DEN)
    display = Display.of_matrix(*track.matrix, pixel_aspect=across / down if down > 0 else 1)
    duration = track.seconds or stated_length / rate

    def read() -> Iterator[Frame]:
        times = _FrameTimes(path, rate)
        with _capturing(path, track) as capture:
            for index in itertools.count():
                found, image = capture.read()
                if not found:
                    break
                stamp = times.stamp(index, capture.get(cv2.CAP_PROP_POS_MSEC))
                yield Frame(image=display.show(image), index=index, nanoseconds=stamp)
        if not index:
            _refuse_video(path, track)
            return
        # The stated length is an estimate: it counts trimmed frames, or assumes an even rate.
        seems_short = index < stated_length - 1 and stamp / NANOSECONDS + 2.5 / rate < duration
        ends = f"ends after {index}{f' of its {stated_length}' if seems_short else ''} frames"
        if is_cut_short(path):
            _log.warning(f"{path} is cut short: it {ends}")
        elif seems_short and track.states_length:
            _log.warning(f"{path} is damaged: it {ends}")

    return Source(path, read, stated_length or None, rate)


def _stated_length(capture: cv2.VideoCapture) -> int:
    length = int(capture.get(cv2.CAP_PROP_FRAME_COUNT))
    return length if 0 < length < _UNKNOWN_LENGTH else 0


class _FrameTimes:
    """Turns the times that OpenCV tells into stamps that rise from 0."""

    def __init__(self, path: Path, rate: float) -> None:
        self._listed = functools.cache(lambda: frame_times(path))
        self._rate = rate
        self._offset = 0
        self._last = 0

    def stamp(self, index: int, milliseconds: float) -> int:
        told = round(milliseconds * 1e6) if math.isfinite(milliseconds) else 0
        if index == 0:
            self._offset = -told
        elif told + self._offset <= self._last or told == 0:
            # A bare stream has no times, those of joined files start again, and OpenCV 4.5 tells
            # none for the last frames.
            self._offset = self._last + self._interval_before(index) - told
        self._last = told + self._offset
        even = nanoseconds_at(index, self._rate)
        return even if abs(self._last - even) < _ROUNDING else self._last

    def _interval_before(self, index: int) -> int:
        listed = self._listed()[index - 1 : index + 1]
        if len(listed) == 2 and listed[0] < listed[1]:
            return round((listed[1] - listed[0]) * NANOSECONDS)
        return round(self._last / (index - 1)) if index > 1 else nanoseconds_at(1, self._rate)


def _check_stated_size(path: Path, track: VideoTrack) -> None:
    """FFmpeg decodes a frame while it opens a file, and takes an image for a video."""
    size = track.size or stated_size(_head(path))
    if size and min(size) > 0:
        check_image_size(*size)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MEBIBYTE)


@contextmanager
def _capturing(path: Path, track: VideoTrack) -> Iterator[cv2.VideoCapture]:
    with name_for_opencv(path) as name:
        capture = cv2.VideoCapture(name, cv2.CAP_FFMPEG)
    try:
        if not capture.isOpened() or capture.get(cv2.CAP_PROP_FOURCC) == _TEXT_CODEC:
            _refuse_video(path, track)
            _refuse_other_file(path)
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        check_image_size(
            int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        )
        yield capture
    finally:
        capture.release()


def _refuse_video(path: Path, track: VideoTrack) -> None:
    """Raise `InputError` with the reason why it gives no frame, if the file is a video at all."""
    if not track.codec and kind_of(_head(path)) != "a video":
        return
    if is_cut_short(path):
        raise InputError(
            f"{path} is a video that is cut short, so that no frame can be read: copy it again or, "
            "if its recording was broken off, repair it with a tool such as untrunc"
        )
    if track.codec:
        raise InputError(
            f"OpenCV {cv2.__version__} decodes no frame of the "
            f"{_CODEC_NAMES.get(track.codec, track.codec)} video {path}: unless it is damaged, "
            "convert it with `ffmpeg -i INPUT -c:v libx264 OUTPUT.mp4`"
        )
    raise InputError(f"{path} gives no frame: it is damaged or cut short, or it holds only sound")


def _refuse_other_file(path: Path) -> NoReturn:
    head = _head(path)
    kind = kind_of(head) if head else "empty"
    reason = f": it seems to be {kind}" if kind else ""
    remedy = "; unpack it" if "archive" in kind else ""
    raise InputError(f"{path} is not a video, a folder of images or a bag{reason}{remedy}")


@contextmanager
def writing_video(path: Path, rate: float = USUAL_RATE) -> Iterator[Callable[[Array], None]]:
    """Yield a function that appends a BGR uint8 image to an MP4 file, at the first one's size.

    Raises `OSError` at the end if the file is not whole, as on a full disk.
    """
    writer = cv2.VideoWriter()
    size, count = (0, 0), 0

    def append(image: Array) -> None:
        nonlocal size, count
        # The codec wants even sides; adding a line leaves the other pixels where they are.
        image = cv2.copyMakeBorder(
            image, 0, image.shape[0] % 2, 0, image.shape[1] % 2, cv2.BORDER_REPLICATE
        )
        if not writer.isOpened():
            size = image.shape[1], image.shape[0]
            codec = cv2.VideoWriter.fourcc(*"mp4v")
            with name_for_opencv(path) as name:
                if not writer.open(name, codec, rate, size):
                    _raise_disk_error(path)
                    raise InputError(f"OpenCV cannot write {path.name} at {size[0]}x{size[1]}")
        writer.write(cv2.resize(image, size))
        count += 1

    try:
        yield append
    finally:
        writer.release()
    if count and not _is_whole(path, count):
        _raise_disk_error(path)
        raise OSError(errno.EIO, f"{path.name} could not be written whole; is the disk full?")


def _is_whole(path: Path, frames: int) -> bool:
    """OpenCV does not tell when a write has failed."""
    if is_cut_short(path):
        return False
    with name_for_opencv(path) as name:
        capture = cv2.VideoCapture(name, cv2.CAP_FFMPEG)
    try:
        return _stated_length(capture) >= frames
    finally:
        capture.release()


def _raise_disk_error(path: Path) -> None:
    """Try to write a somewhat larger file beside this one, to hear the cause from the system."""
    with tempfile.TemporaryFile(dir=path.parent) as trial:
        trial.seek(path.stat().st_size if path.exists() else 0)
        trial.write(bytes(MEBIBYTE))
