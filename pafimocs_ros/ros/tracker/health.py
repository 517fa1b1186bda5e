"""What has happened to the frames lately: the facts behind the diagnostics."""

import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from rclpy.impl.rcutils_logger import RcutilsLogger

from pafimocs_ros.tracking.estimate import Statistics

_PROBLEM_LIFETIME = 5.0  # s for which a problem stays in the diagnostics, and out of the log


class FrameRecord(NamedTuple):
    """The figures of one tracked frame."""

    statistics: Statistics
    latency: float  # s from its arrival to its box
    age: float | None  # s from its stamp to its box, if stamp and clock allow


@dataclass
class Period:
    """The time between two reports."""

    began: float = field(default_factory=time.monotonic)
    counts: Counter[str] = field(default_factory=Counter)
    samples: list[FrameRecord] = field(default_factory=list)


class Health:
    """Written by the executor and by the tracking thread."""

    def __init__(self, logger: RcutilsLogger) -> None:
        self.totals: Counter[str] = Counter()
        self.last_heard = time.monotonic()
        self.skipping = False  # the last frame could not be read
        self._logger = logger
        self._lock = threading.Lock()
        self._period = Period()
        self._problems: dict[str, tuple[str, float]] = {}
        self._logged: dict[str, float] = {}

    def count(self, event: str, times: int = 1) -> None:
        with self._lock:
            self.totals[event] += times
            self._period.counts[event] += times

    def record(self, sample: FrameRecord) -> None:
        self.skipping = False
        self.count("tracked frames")
        self.count("solver failures", sample.statistics.solver_failures)
        with self._lock:
            self._period.samples.append(sample)

    def skip(self, cause: object) -> None:
        self.skipping = True
        self.count("skipped frames")
        self.complain("frame skipped", cause)

    def complain(self, kind: str, cause: object, detail: str = "") -> None:
        """Note the newest problem of a kind. One that lasts is logged only now and then."""
        now, text = time.monotonic(), f"{kind}: {cause}"
        with self._lock:
            self._problems[kind] = text, now
            self._logged = {
                line: when for line, when in self._logged.items() if now - when < _PROBLEM_LIFETIME
            }
            if text not in self._logged:
                self._logged[text] = now
                self._logger.warning(text + detail)

    def problems(self) -> list[str]:
        now = time.monotonic()
        with self._lock:
            return [
                text for text, when in self._problems.values() if now - when < _PROBLEM_LIFETIME
            ]

    def resume(self) -> None:
        """Leave the time before now out of the next report."""
        self.last_heard = time.monotonic()
        self.end_period()

    def end_period(self) -> Period:
        with self._lock:
            period, self._period = self._period, Period()
        return period
