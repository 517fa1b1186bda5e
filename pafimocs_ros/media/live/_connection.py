"""One connection to a live source: the near end of `_capture`."""

import json
import os
import select
import subprocess
import sys
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.limits import check_image_size
from pafimocs_ros.media.live import _capture

_POLL = 0.1  # s between looks at `stopped`
_LOG_KEPT = 1 << 16  # bytes
# The user's own value wins. FFmpeg would hold back the first frames to measure the rate. Its
# `analyzeduration` must stay long: H.264 that is joined between two key frames cannot be opened
# before the second.
_DEFAULTS = {"OPENCV_FFMPEG_CAPTURE_OPTIONS": "rtsp_flags;prefer_tcp|fpsprobesize;0"}
_WARNINGS = {"OPENCV_FFMPEG_LOGLEVEL": "24"}  # the level at which an HTTP status is logged


class Arrival(NamedTuple):
    """number: counts the frames that the source has sent.
    time: when it reached the decoder; monotonic, in nanoseconds.
    lag: the frames that have reached the decoder since.
    """

    image: Array
    number: int
    time: int
    rate: float
    pixel_aspect: float
    lag: int


class Connection:
    """`log` is what the decoders have printed. It may hold a password: search it, never show it."""

    def __init__(self, source: str | int, patience: float) -> None:
        self.log = b""
        environment = {**_DEFAULTS, **os.environ, **_WARNINGS}
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, _capture.__file__],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for this side to handle
        )
        self.close = weakref.finalize(self, _end, self._process)
        assert self._process.stdin and self._process.stdout and self._process.stderr  # noqa: PT018
        self._requests = self._process.stdin
        self._answers, self._logs = self._process.stdout.fileno(), self._process.stderr.fileno()
        # Not as an argument, which every user of the machine could read.
        self._send(json.dumps({"source": source, "patience": patience}).encode() + b"\n")

    def newest(self, timeout: float, stopped: Callable[[], bool]) -> Arrival | None:
        """Return a frame that has not been returned yet; None at the stated end, or if `stopped`.

        Raises `TimeoutError` if the source is silent, and `ConnectionError` if it fails.
        """
        self._send(b"\n")
        header = bytearray(_capture.HEADER.size)
        if not self._fill(memoryview(header), timeout, stopped):
            return None
        number, arrived, height, width, rate, across, down, lag = _capture.HEADER.unpack(header)
        check_image_size(width, height)
        image = np.empty((height, width, 3), np.uint8)
        if not self._fill(image.data.cast("B"), timeout, stopped):
            return None
        return Arrival(image, number, arrived, rate, across / down if down > 0 else 1.0, lag)

    def _send(self, request: bytes) -> None:
        with suppress(BrokenPipeError):  # reading will tell why it has ended
            self._requests.write(request)

    def _fill(self, buffer: memoryview, timeout: float, stopped: Callable[[], bool]) -> bool:
        waiting = select.poll()
        for pipe in (self._answers, self._logs):
            waiting.register(pipe, select.POLLIN)
        deadline = time.monotonic() + timeout
        while buffer and not stopped():
            ready = dict(waiting.poll(1000 * _POLL))
            if self._logs in ready and not self._read_log():
                waiting.unregister(self._logs)
            if self._answers in ready:
                if not (count := os.readv(self._answers, [buffer])):
                    return self._ended()
                buffer = buffer[count:]
            elif time.monotonic() > deadline:
                raise TimeoutError
        return not buffer

    def _read_log(self) -> bool:
        more = os.read(self._logs, _LOG_KEPT)
        self.log = (self.log + more)[-_LOG_KEPT:]
        return bool(more)

    def _ended(self) -> bool:
        while self._read_log():
            pass
        if self._process.wait():
            raise ConnectionError
        return False


def _end(process: "subprocess.Popen[bytes]") -> None:
    with process:  # closes the pipes, and waits
        process.kill()
