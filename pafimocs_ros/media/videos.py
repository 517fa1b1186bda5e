"""Read and write video files."""

import itertools
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.frame_rate import USUAL_RATE
from pafimocs_ros.core.limits import check_image_size
from pafimocs_ros.core.opencv_names import name_for_opencv
from pafimocs_ros.media.frames import Frame, Source, nanoseconds_at, usable_rate

_TEXT_CODEC = int.from_bytes(b"ansi", "little")  # FFmpeg would play a .txt file as a terminal
_log = logging.getLogger(__name__)


def silence_decoders() -> None:
    """Keep FFmpeg and OpenCV from printing their own account of a broken file."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    opencv_log: Any = getattr(cv2.utils, "logging", cv2)  # it moved during OpenCV 4
    opencv_log.setLogLevel(0)


def open_video(path: Path) -> Source:
    with _capturing(path) as capture:
        rate = usable_rate(capture.get(cv2.CAP_PROP_FPS))
        stated_length = int(capture.get(cv2.CAP_PROP_FRAME_COUNT))

    def read() -> Iterator[Frame]:
        with _capturing(path) as capture:
            for index in itertools.count():
                found, image = capture.read()
                if not found:
                    break
                yield Frame(image=image, index=index, nanoseconds=nanoseconds_at(index, rate))
        if 0 < index < stated_length - 1:  # the stated length is an estimate
            _log.warning(f"{path} ends after {index} of its {stated_length} frames")

    return Source(path, read, stated_length if stated_length > 0 else None, rate)


@contextmanager
def _capturing(path: Path) -> Iterator[cv2.VideoCapture]:
    with name_for_opencv(path) as name:
        capture = cv2.VideoCapture(name, cv2.CAP_FFMPEG)
    try:
        if not capture.isOpened() or capture.get(cv2.CAP_PROP_FOURCC) == _TEXT_CODEC:
            raise InputError(f"{path} is not a video, a folder of images or a bag")
        check_image_size(
            int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        )
        yield capture
    finally:
        capture.release()


@contextmanager
def writing_video(path: Path, rate: float = USUAL_RATE) -> Iterator[Callable[[Array], None]]:
    """Yield a function that appends a BGR uint8 image to an MP4 file, at the first one's size."""
    writer = cv2.VideoWriter()
    size = (0, 0)

    def append(image: Array) -> None:
        nonlocal size
        # The codec wants even sides; adding a line leaves the other pixels where they are.
        image = cv2.copyMakeBorder(
            image, 0, image.shape[0] % 2, 0, image.shape[1] % 2, cv2.BORDER_REPLICATE
        )
        if not writer.isOpened():
            size = image.shape[1], image.shape[0]
            codec = cv2.VideoWriter.fourcc(*"mp4v")
            with name_for_opencv(path) as name:
                if not writer.open(name, codec, rate, size):
                    raise InputError(f"OpenCV cannot write {path.name} at {size[0]}x{size[1]}")
        writer.write(cv2.resize(image, size))

    try:
        yield append
    finally:
        writer.release()
