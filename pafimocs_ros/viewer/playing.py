"""Frames without end: a recording starts again, and a live source is connected again."""

import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import NANOSECONDS, Frame, Source
from pafimocs_ros.viewer._seeking import SeekableRecording

_LONGEST_PAUSE = 2.0  # s; the page would take a longer one for a dead camera
_LONGEST_SKIP = 0.15  # s of the recording; a machine that needs more plays it slowly instead
_LONGEST_STEP = 5  # frames that a track outlives; quick presses of the step key add up
_REPEAT_PERIOD = 0.05  # s
_RETRY_PERIOD = 1.0  # s


class Player:
    """Yields a recording's frames when they are due, and skips those that a slow caller missed.

    Stamps rise throughout. `index` is 0 where the recording starts, and starts again. While it is
    paused or seeking, it repeats its last frame, so that the caller goes on taking orders.

    repeats, jumped: whether the last frame was such a repeat, or came after a cut.
    """

    def __init__(self, source: Source) -> None:
        self.paused = self.repeats = self.jumped = False
        self.wanted: int | None = None  # the index that is being sought
        self._recording = SeekableRecording(source)
        self._interval = 1 / source.rate
        self._played = 0.0  # s of the recording, over all passes
        self._began = 0.0  # when that was 0, on the monotonic clock

    @property
    def length(self) -> int:
        return self._recording.length

    def __iter__(self) -> Iterator[Frame]:
        self._began = time.monotonic()
        frame = self._next_due(None)
        while True:
            yield dataclasses.replace(frame, nanoseconds=round(self._played * NANOSECONDS))
            last, sought = frame, self.wanted is not None
            if sought or self.paused:
                frame = self._seek() or last
                self._played += self._interval
                self._began = time.monotonic() - self._played
            else:
                frame = self._next_due(last)
            self.repeats = (sought or self.paused) and frame.index == last.index
            self.jumped = sought and abs(frame.index - last.index) > _LONGEST_STEP

    def _seek(self) -> Frame | None:
        """Work for a moment at most, since a far frame is found only by reading up to it."""
        if self.wanted is None:
            time.sleep(_REPEAT_PERIOD)
            return None
        end = time.monotonic() + _REPEAT_PERIOD
        while time.monotonic() < end:
            if frame := self._recording.read_towards(self.wanted):
                self.wanted = None
                return frame
        return None

    def _next_due(self, last: Frame | None) -> Frame:
        shown = self._played
        while True:
            frame = self._after(last)
            gap = _seconds(frame) - _seconds(last) if last and frame.index else 0
            gap = gap if gap > 0 else self._interval
            self._played, last = self._played + min(gap, _LONGEST_PAUSE), frame
            late = time.monotonic() - self._began - self._played
            if late <= gap or not frame.index or self._played - shown >= _LONGEST_SKIP:
                self._began += max(late - _LONGEST_SKIP, 0)
                time.sleep(max(-late, 0))
                return frame

    def _after(self, last: Frame | None) -> Frame:
        index = last.index + 1 if last else 0
        while (frame := self._recording.read_towards(index)) is None:
            pass
        return frame if frame.index == index else self._after(None)


def paced(source: Source) -> Iterator[Frame]:
    """Play a recording without a pause."""
    return iter(Player(source))


def reconnecting(source: Source, on_failure: Callable[[str], None]) -> Iterator[Frame]:
    """Yield a live source's frames. `on_failure` hears why they stop, and of each new reason."""
    indices, reason = itertools.count(), ""
    while True:
        try:
            for frame in source:
                reason = ""
                yield dataclasses.replace(frame, index=next(indices))
        except InputError as error:
            if str(error) != reason:
                on_failure(reason := str(error))
        time.sleep(_RETRY_PERIOD)


def _seconds(frame: Frame) -> float:
    return (frame.recorded or frame.nanoseconds) / NANOSECONDS
