"""A camera or a network stream as a source of frames."""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.display import Display
from pafimocs_ros.media.frames import Frame, Source, usable_rate
from pafimocs_ros.media.live._capture import CHOOSES_THREADS
from pafimocs_ros.media.live._connection import Arrival, Connection
from pafimocs_ros.media.live.addresses import full_address, public_name, scheme_of
from pafimocs_ros.media.live.devices import camera_device, camera_problem

TIMEOUT = 5.0  # s without a frame

_STARTING = 5.0  # s more for the first one: to connect, and to wait for a key frame
_SCHEMES = ("rtsp", "rtsps", "http", "https")
# What FFmpeg logs, and what to say instead.
_REFUSALS = {
    rb"(error|failed:) 40[13]": "refuses the user name or password (write @ / : # ? in them as "
    "%40 %2F %3A %23 %3F)",
    rb"(error|failed:) 404": "is not on that server: check the path",
    rb"(error|failed:) 5\d\d|5XX Server": "is busy or out of order (the server answered 5xx): "
    "try again later",
    rb"Connection refused": "refuses the connection: check the port, and that the camera is on",
    rb"Failed to resolve": "names an unknown host",
    rb"No route to host|unreachable": "cannot be reached",
}
_NO_VIDEO = "gives no video: check the address, the user name and the password"
_log = logging.getLogger(__name__)


def open_live(source: str | Path, timeout: float = TIMEOUT) -> Source:
    """Connect, and wait for a first frame."""
    feed = _Feed(str(source), timeout)
    return _LiveSource(Path(feed.name), feed.frames, rate=feed.connect(), feed=feed)


class _Feed:
    def __init__(self, source: str, timeout: float) -> None:
        self.name = public_name(source)
        self._source = source
        self._timeout = timeout
        self._device: Path | None = None
        self._unused: tuple[Connection, Arrival] | None = None
        self._has_warned = False

    def connect(self, stopped: Callable[[], bool] = lambda: False) -> float:
        """Leave a connection for `frames`, since many cameras take only one. Return the rate."""
        connection = Connection(self._target(), 2 * (self._timeout + _STARTING))
        first = self._next(connection, stopped, has_worked=False)
        self._unused = (connection, first) if first else None
        if first and first.lag and not CHOOSES_THREADS and not self._has_warned:
            self._has_warned = True
            _log.warning(
                f"{self.name} lags by {first.lag} of its frames, as OpenCV {cv2.__version__} holds "
                "one back for each further core; the stamps allow for that. To avoid the lag, "
                "use the camera's Motion JPEG stream, or OpenCV 4.7 or newer"
            )
        return usable_rate(first.rate if first else 0)

    def frames(self, stopped: Callable[[], bool] = lambda: False) -> Iterator[Frame]:
        if self._unused is None:
            self.connect(stopped)
        if self._unused is None:
            return
        (connection, first), self._unused = self._unused, None
        epoch = time.time_ns() - time.monotonic_ns()  # so that setting the clock moves no stamp
        arrival: Arrival | None = first
        try:
            while arrival:
                yield Frame(
                    image=Display(pixel_aspect=arrival.pixel_aspect).show(arrival.image),
                    index=arrival.number - first.number,
                    nanoseconds=epoch + arrival.time,
                )
                arrival = self._next(connection, stopped, has_worked=True)
        finally:
            connection.close()

    def _target(self) -> str | int:
        if scheme := scheme_of(self._source):
            if scheme not in _SCHEMES:
                raise InputError(f"{self.name}: {scheme} streams are not read; use RTSP or HTTP")
            return full_address(self._source)
        if self._source.isdecimal() and sys.platform != "linux":
            return int(self._source)
        self._device = camera_device(self._source)
        return str(self._device)

    def _next(
        self, connection: Connection, stopped: Callable[[], bool], has_worked: bool
    ) -> Arrival | None:
        timeout = self._timeout + (0 if has_worked else _STARTING)
        try:
            return connection.newest(timeout, stopped)
        except (TimeoutError, ConnectionError) as error:
            connection.close()
            if isinstance(error, TimeoutError):
                problem = f"timed out: it sent no frame for {timeout:g} s"
            else:
                problem = self._failure(connection.log, has_worked)
        raise InputError(f"{self.name} {problem}")

    def _failure(self, log: bytes, has_worked: bool) -> str:
        if self._device:
            return camera_problem(self._device, has_worked)
        if has_worked:
            return "dropped the connection"
        return next((say for sign, say in _REFUSALS.items() if re.search(sign, log)), _NO_VIDEO)


@dataclass(frozen=True, kw_only=True)
class _LiveSource(Source):
    feed: _Feed

    @property
    def live(self) -> bool:
        return True

    @property
    def name(self) -> str:
        return self.feed.name

    def __iter__(self) -> Iterator[Frame]:
        return self.feed.frames()

    def until(self, stopped: Callable[[], bool]) -> Iterator[Frame]:
        return self.feed.frames(stopped)
