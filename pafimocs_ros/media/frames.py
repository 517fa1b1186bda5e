"""A frame of a recording, and a recording as a stream of them."""

import itertools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.frame_rate import USUAL_RATE

NANOSECONDS = 1_000_000_000  # in a second

_MAX_RATE = 1000  # Hz
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Frame:
    """image: grey or BGR, at its native depth.
    index: the place in the recording, from 0. Unreadable and dropped frames leave a gap.
    nanoseconds: the stamp, exactly; in a bag, that of the image's header; if live, its arrival.
    recorded: when a bag received the image, in nanoseconds; elsewhere None.
    file: in a folder of images, the name of this one; elsewhere empty.
    """

    image: Array
    index: int
    nanoseconds: int
    frame_id: str = "camera"
    recorded: int | None = None
    file: str = ""

    @property
    def stamp(self) -> float:
        """In seconds."""
        return self.nanoseconds / NANOSECONDS


@dataclass(frozen=True)
class Source:
    """A recording, which each iteration streams from the start, or a live source.

    A live source yields its newest frame each time, and raises `InputError` when it fails or falls
    silent. A new iteration connects again.

    read: yields each frame, or the reason why it cannot be read.
    length: the number of frames, where the recording states it.
    rate: in Hz.
    calibration: reads the fields of the camera's CameraInfo, if the recording has one.
    """

    path: Path
    read: Callable[[], Iterator[Frame | InputError]]
    length: int | None = None
    rate: float = USUAL_RATE
    calibration: Callable[[], dict[str, Any] | None] = lambda: None

    @property
    def live(self) -> bool:
        return False

    @property
    def name(self) -> str:
        """For messages and files: it holds no password."""
        return str(self.path)

    def until(self, stopped: Callable[[], bool]) -> Iterator[Frame]:
        """Iterate until `stopped()`, which is also asked while a live source is silent."""
        return itertools.takewhile(lambda _: not stopped(), self)

    def __iter__(self) -> Iterator[Frame]:
        """Yield the frames that can be read, with one warning for each stretch that cannot."""
        any_read, skipped, reason = False, 0, ""
        for frame in self.read():
            if isinstance(frame, InputError):
                skipped, reason = skipped + 1, reason if skipped else f": {frame}"
                continue
            if skipped:
                _log.warning(f"{self.path}: skipped {skipped} before frame {frame.index}{reason}")
            any_read, skipped = True, 0
            yield frame
        if not any_read:
            raise InputError(f"{self.path} holds no frame that can be read{reason}")
        if skipped:
            _log.warning(f"{self.path}: skipped {skipped} at the end{reason}")


def usable_rate(rate: float) -> float:
    """Containers without a rate state zero or their clock, and converted bags have no pauses."""
    return rate if 0 < rate < _MAX_RATE else USUAL_RATE


def nanoseconds_at(index: int, rate: float) -> int:
    """The stamp of a frame in an evenly spaced recording."""
    return round(index * NANOSECONDS / rate)
