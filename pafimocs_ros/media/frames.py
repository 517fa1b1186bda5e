"""A frame of a recording, and a recording as a stream of them."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pafimocs_ros.arrays import Array
from pafimocs_ros.errors import InputError

NANOSECONDS = 1_000_000_000  # in a second
USUAL_RATE = 30.0  # Hz, for recordings that state none

_MAX_RATE = 1000  # Hz
_MAX_WARNINGS = 5
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Frame:
    """image: grey or BGR, at its native depth.
    index: the place in the recording, from 0. Frames that could not be read leave a gap.
    nanoseconds: the stamp, exactly; in a bag, that of the image's header.
    recorded: when a bag received the image, in nanoseconds; elsewhere None.
    """

    image: Array
    index: int
    nanoseconds: int
    frame_id: str = "camera"
    recorded: int | None = None

    @property
    def stamp(self) -> float:
        """In seconds."""
        return self.nanoseconds / NANOSECONDS


@dataclass(frozen=True)
class Source:
    """A recording. Each iteration streams it from the start.

    read: yields each frame, or the reason why it cannot be read.
    length: the number of frames, where the recording states it.
    rate: in Hz.
    """

    path: Path
    read: Callable[[], Iterator[Frame | InputError]]
    length: int | None = None
    rate: float = USUAL_RATE

    def __iter__(self) -> Iterator[Frame]:
        problems, count, first_problem = 0, 0, ""
        for count, frame in enumerate(self.read(), start=1):
            if isinstance(frame, Frame):
                yield frame
                continue
            problems += 1
            first_problem = first_problem or f": {frame}"
            if problems <= _MAX_WARNINGS and self.length != 1:
                _log.warning(f"{self.path}: frame {count - 1} is skipped: {frame}")
        if problems == count:
            raise InputError(f"{self.path} holds no frame that can be read{first_problem}")
        if problems > _MAX_WARNINGS:
            _log.warning(f"{self.path}: {problems} frames were skipped in all")


def usable_rate(rate: float) -> float:
    """Containers without a rate state zero or their clock, and converted bags have no pauses."""
    return rate if 0 < rate < _MAX_RATE else USUAL_RATE


def nanoseconds_at(index: int, rate: float) -> int:
    """The stamp of a frame in an evenly spaced recording."""
    return round(index * NANOSECONDS / rate)
