"""Where the person is in the world along one axis, and how fast they move.

An image gives the person's offset from the robot. The robot's position at the image's time, added
to it, gives a place that the robot's own motion does not change. An alpha-beta filter follows that.
"""

import math
from collections import deque
from typing import NamedTuple

from pafimocs_ros.following.axes import Axis


class AxisModel(NamedTuple):
    """What is expected of a person along an axis, in seconds and in metres or radians."""

    place_lag: float  # the time constants of the filter
    speed_lag: float
    window: float  # someone stands if they stay within `sway`, or the dead band, for this long
    sway: float
    leap: float  # a change beyond this and `fastest` between two images is somebody else
    fastest: float


RANGE = AxisModel(place_lag=0.15, speed_lag=0.35, window=2.0, sway=0.15, leap=0.25, fastest=2.0)
BEARING = AxisModel(
    place_lag=0.025, speed_lag=0.075, window=0.8, sway=0.035, leap=0.03, fastest=1.5
)

_LONGEST_GAP = 0.5  # s between images over which a speed still means something
_LEAP_INTERVAL = 0.1  # s; dropped frames must not let a neighbour pass for the same person
# By how much the robot's account of its own motion may be off: a share of the way, and a time.
_ODOMETRY_ERROR = (0.3, 0.05)  # an assumed lens; a late stamp
_DEAD_RECKONING_ERROR = (0.7, 0.17)  # a slower base; a motor's unknown lag


class AxisSample(NamedTuple):
    """One image along one axis."""

    time: float
    offset: float  # of the person from the robot
    own: float  # the robot's position
    own_speed: float


class Prediction:
    """`is_moving` only on motion that neither noise nor the robot's own motion can explain."""

    def __init__(self, gait: AxisModel) -> None:
        self._model = gait
        self._recent: deque[tuple[AxisSample, float]] = deque()  # with the filtered place
        self.place = self.speed = 0.0
        self._stood_at = 0.0  # the offset when the person was last known to stand
        self.is_moving = False

    @property
    def offset(self) -> float:
        return self._recent[-1][0].offset

    def place_at(self, now: float) -> float:
        return self.place + self.speed * min(now - self._recent[-1][0].time, _LONGEST_GAP)

    def continues(self, sample: AxisSample) -> bool:
        """Tell whether the person who was last seen can have got there."""
        if not self._recent:
            return False
        last = self._recent[-1][0]
        interval = sample.time - last.time
        change = sample.offset + sample.own - last.offset - last.own - self.speed * interval
        reach = self._model.leap + self._model.fastest * min(interval, _LEAP_INTERVAL)
        return 0 < interval < _LONGEST_GAP and abs(change) < reach

    def restart(self, sample: AxisSample) -> None:
        self.place, self.speed = sample.offset + sample.own, 0.0
        self._recent = deque([(sample, self.place)])
        self._stood_at, self.is_moving = sample.offset, False

    def update(self, sample: AxisSample, axis: Axis, measured: bool, caution: float) -> None:
        """Take a sample that `continues`. A `caution` above 1 slows the estimate of the speed."""
        model, interval = self._model, sample.time - self._recent[-1][0].time
        surprise = sample.offset + sample.own - self.place - self.speed * interval
        alpha = 1 - math.exp(-interval / model.place_lag)
        beta = alpha * (1 - math.exp(-interval / (model.speed_lag * caution)))
        self.place += self.speed * interval + alpha * surprise
        self.speed += beta * surprise / interval
        self._recent.append((sample, self.place))
        while self._recent[0][0].time < sample.time - model.window:
            self._recent.popleft()

        sway = max(model.sway, axis.dead_band)
        if not self.is_moving:
            self.is_moving = self._has_started_moving(sway, measured)
        elif _spread([place for _, place in self._recent]) < sway:
            self._stood_at, self.is_moving = sample.offset, False
        elif not measured and self._is_blocked(axis, sway):
            self.restart(sample)

    def _has_started_moving(self, sway: float, measured: bool) -> bool:
        new = self._recent[-1][0]
        if not measured and abs(new.offset - self._stood_at) < sway:
            return False  # a blocked base would take its own commands for the person's motion
        share, time = _ODOMETRY_ERROR if measured else _DEAD_RECKONING_ERROR
        return any(
            abs(self.place - place) - sway
            > share * abs(new.own - old.own) + time * abs(new.own_speed - old.own_speed)
            for old, place in self._recent
        )

    def _is_blocked(self, axis: Axis, sway: float) -> bool:
        """Full speed was commanded throughout the window, and the picture has not changed."""
        speed = (self._recent[-1][0].own - self._recent[0][0].own) / self._model.window
        if 0.9 * axis.low < speed < 0.9 * axis.high:
            return False
        return _spread([sample.offset for sample, _ in self._recent]) < sway / 2


def _spread(values: list[float]) -> float:
    return max(values) - min(values)
