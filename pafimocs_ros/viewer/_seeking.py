"""Any frame of a recording, which itself can only be read from its start."""

import dataclasses
from collections import deque

from pafimocs_ros.media.frames import Frame, Source

_KEPT_BYTES = 64 * 10**6  # of the frames last read, so that a step back need not read all again


class SeekableRecording:
    """Numbers the frames that can be read from 0, without gaps.

    length: as the recording states it, until reading shows better.
    """

    def __init__(self, source: Source) -> None:
        self.length = source.length or 0
        self._source = source
        self._rewind()

    def read_towards(self, index: int) -> Frame | None:
        """Read at most one frame. Return that of `index` once it is there, or else the last."""
        if self._kept and index < self._kept[0].index:
            self._rewind()
        if index >= self._count and not self._read():
            return self._kept[-1]
        return self._kept[index - self._count] if index < self._count else None

    def _rewind(self) -> None:
        self._frames, self._count = iter(self._source), 0
        self._kept: deque[Frame] = deque()

    def _read(self) -> bool:
        if (frame := next(self._frames, None)) is None:
            self.length = self._count
            return False
        self._kept.append(dataclasses.replace(frame, index=self._count))
        self._count += 1
        self.length = max(self.length, self._count)
        while len(self._kept) > max(_KEPT_BYTES // frame.image.nbytes, 1):
            self._kept.popleft()
        return True
