"""The law for one axis: driving, panning or tilting."""

import math
from typing import NamedTuple

from pafimocs_ros.following.settings import FollowerSettings

_LONGEST_CREEP = 1.5  # s inside the dead band, for a motor that so slow a command does not turn


class Axis(NamedTuple):
    """An axis's settings, in metres or radians."""

    dead_band: float
    gain: float
    acceleration: float
    low: float  # the limits of its speed
    high: float

    def approach(self, error: float) -> float:
        """A speed in proportion to the error, which leaves room to brake."""
        # Half the acceleration is enough for this curve; the rest makes up for delay.
        speed = min(self.gain * abs(error), math.sqrt(self.acceleration * abs(error)))
        return math.copysign(speed, error)


def axes_of(settings: FollowerSettings) -> tuple[Axis, Axis, Axis]:
    """Forward, pan and tilt: the order of every triple in this folder."""
    driving = settings.distance_dead_band, settings.distance_gain, settings.max_acceleration
    turning = settings.turn_dead_band, settings.turn_gain, settings.max_turn_acceleration
    turn = Axis(*turning, -settings.max_turn_speed, settings.max_turn_speed)
    return Axis(*driving, -settings.max_reverse_speed, settings.max_speed), turn, turn


class DeadBand:
    """Starts to move at the band's edge and stops well inside, where noise cannot wake it."""

    def __init__(self) -> None:
        self._creep_left = 0.0

    def speed(self, error: float, axis: Axis, period: float) -> float:
        excess = abs(error) - axis.dead_band
        self._creep_left = _LONGEST_CREEP if excess > 0 else self._creep_left - period
        if abs(error) <= axis.dead_band / 2:
            self._creep_left = 0.0
        if self._creep_left <= 0:
            return 0.0
        return axis.approach(math.copysign(max(excess, axis.dead_band / 3), error))
