"""Frames without end: a recording starts again, and a live source is connected again."""

import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import NANOSECONDS, Frame, Source

_LONGEST_PAUSE = 2.0  # s; the page would take a longer one for a dead camera
_LONGEST_SKIP = 0.15  # s of the recording; a machine that needs more plays it slowly instead
_RETRY_PERIOD = 1.0  # s


def paced(source: Source) -> Iterator[Frame]:
    """Yield each frame when it is due, and skip those that a slow caller has missed.

    Stamps rise throughout. `index` is 0 where the recording starts, and starts again.
    """
    played = shown = 0.0  # s of the recording, over all passes
    began = time.monotonic()
    while True:
        last = None
        for index, frame in enumerate(source):
            stamp = (frame.recorded or frame.nanoseconds) / NANOSECONDS
            gap = stamp - last if last is not None and stamp > last else 1 / source.rate
            played, last = played + min(gap, _LONGEST_PAUSE), stamp
            late = time.monotonic() - began - played
            if late > gap and index and played - shown < _LONGEST_SKIP:
                continue
            began += max(late - _LONGEST_SKIP, 0)
            time.sleep(max(-late, 0))
            shown = played
            yield dataclasses.replace(frame, index=index, nanoseconds=round(played * NANOSECONDS))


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
