"""How far the robot had driven, panned and tilted at any recent time."""

import bisect
import math
from collections import deque
from collections.abc import Sequence

_MOTOR_LAG = 0.09  # s, assumed where nothing is measured: between a servo's and a heavy base's
_SLOPE_SPAN = 0.05  # s over which a measured speed is taken, since encoders count in steps
_SILENCE = 0.5  # s without a measurement after which the commands stand in
_FASTEST = 5.0  # m/s or rad/s; a measurement that moves faster, and by _LEAP more, was reset
_LEAP = 0.2
_SAMPLES = 600  # 3 s, at the highest rate of commands
_CLOSEST = 0.004  # s between the measurements that are kept

Triple = tuple[float, ...]  # forward, pan, tilt
_ZERO: Triple = (0.0, 0.0, 0.0)


class _Trajectory:
    """Positions by time, joined by straight lines and continued at the last speed."""

    def __init__(self) -> None:
        self.times: deque[float] = deque(maxlen=_SAMPLES)
        self.positions: deque[Triple] = deque(maxlen=_SAMPLES)

    def add(self, time: float, position: Triple) -> None:
        self.times.append(time)
        self.positions.append(position)

    def at(self, time: float) -> Triple:
        times, later = self.times, bisect.bisect_left(self.times, time)
        if later == 0 or len(times) == 1:
            return self.positions[0] if times else _ZERO
        earlier = later - 1
        if later == len(times):
            later, earlier = -1, max(bisect.bisect_right(times, times[-1] - _SLOPE_SPAN) - 1, 0)
        share = (time - times[earlier]) / (times[later] - times[earlier])
        ends = zip(self.positions[earlier], self.positions[later], strict=True)
        return tuple(first + share * (second - first) for first, second in ends)


class OwnMotion:
    """Goes by odometry or joint angles while they come, and else by the commands that were sent.

    Positions can be compared only while `epoch` stays the same.
    """

    def __init__(self) -> None:
        self.epoch = 0
        self.is_measured = False
        self.expected_speeds = _ZERO  # of a motor that lags behind the commands
        self._measured, self._reckoned = _Trajectory(), _Trajectory()
        self._command = _ZERO

    def measure(self, time: float, position: Sequence[float]) -> None:
        """Take the metres driven and the angles panned and tilted, from any origin."""
        if not all(map(math.isfinite, position)):
            return
        if self._measured.times:
            interval = time - self._measured.times[-1]
            if -_SILENCE < interval < _CLOSEST:
                return
            leap = math.dist(position, self._measured.positions[-1])
            if not 0 < interval < _SILENCE or leap > _LEAP + _FASTEST * interval:
                self._measured = _Trajectory()
                self.epoch += self.is_measured
        self._measured.add(time, tuple(position))

    def forget_measurements(self) -> None:
        """Go by the commands from the next `advance` on, until measurements come again."""
        self._measured = _Trajectory()

    def command(self, speeds: Sequence[float]) -> None:
        """Take the speeds that hold from the last `advance` on."""
        self._command = tuple(speeds)

    def advance(self, now: float) -> None:
        times = self._measured.times
        if self.is_measured != (len(times) > 1 and now - times[-1] < _SILENCE):
            self.is_measured = not self.is_measured
            self.epoch += 1
        if not self._reckoned.times:
            self._reckoned.add(now, _ZERO)
        elif (interval := now - self._reckoned.times[-1]) > 0:
            self._reckon(now, interval)

    def at(self, time: float) -> Triple:
        return (self._measured if self.is_measured else self._reckoned).at(time)

    def speeds_at(self, time: float) -> Triple:
        ends = zip(self.at(time - _SLOPE_SPAN), self.at(time), strict=True)
        return tuple((second - first) / _SLOPE_SPAN for first, second in ends)

    def _reckon(self, now: float, interval: float) -> None:
        share = 1 - math.exp(-interval / _MOTOR_LAG)
        positions, speeds = [], []
        axes = zip(self._reckoned.positions[-1], self.expected_speeds, self._command, strict=True)
        for position, speed, command in axes:
            gained = share * (command - speed)
            positions.append(position + command * interval - gained * _MOTOR_LAG)
            speeds.append(speed + gained)
        self._reckoned.add(now, tuple(positions))
        self.expected_speeds = tuple(speeds)
