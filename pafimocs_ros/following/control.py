"""From where the target was seen to how fast to move.

Each axis is a proportional law on speed. With no integral term there is nothing to wind up, and
the loop does not overshoot as long as gain times delay stays under 1/e.
"""

import math
from enum import Enum
from typing import NamedTuple

from pafimocs_ros.following.settings import FollowerSettings


class Status(Enum):
    """Every status but FOLLOWING means standing still."""

    DISABLED = "disabled"
    WAITING = "waiting"  # nothing has come from the tracker yet
    STALE = "stale"
    LOST = "lost"
    FOLLOWING = "following"


class TargetObservation(NamedTuple):
    """The target in the camera's optical frame, in metres; NaN if it was not seen at that time."""

    right: float
    down: float
    ahead: float
    time: float


class Speeds(NamedTuple):
    """In ROS's body frame: m/s forwards, rad/s to the left, rad/s downwards."""

    forward: float = 0.0
    pan: float = 0.0
    tilt: float = 0.0


class Controller:
    """Set `sighting` whenever one comes, and call `step` at the settings' rate."""

    def __init__(self) -> None:
        self.sighting: TargetObservation | None = None
        self._speeds = Speeds()

    def step(self, now: float, settings: FollowerSettings) -> tuple[Status, Speeds]:
        status = self._status(now, settings)
        if self.sighting and status is Status.FOLLOWING:
            self._speeds = _accelerate(self._speeds, _wanted(self.sighting, settings), settings)
        else:  # at once: how hard the robot may brake is for its own controller to say
            self._speeds = Speeds()
        return status, self._speeds

    def _status(self, now: float, settings: FollowerSettings) -> Status:
        if not settings.enabled:
            return Status.DISABLED
        if self.sighting is None:
            return Status.WAITING
        if now - self.sighting.time > settings.timeout:
            return Status.STALE
        in_view = all(map(math.isfinite, self.sighting)) and self.sighting.ahead > 0
        return Status.FOLLOWING if in_view else Status.LOST


def _wanted(target: TargetObservation, settings: FollowerSettings) -> Speeds:
    distance = math.hypot(target.right, target.ahead)
    angles = math.atan2(-target.right, target.ahead), math.atan2(target.down, distance)
    turning = settings.turn_dead_band, settings.turn_gain, settings.max_turn_acceleration
    fastest = settings.max_turn_speed
    pan, tilt = (clamp(_approach(angle, *turning), -fastest, fastest) for angle in angles)

    gap = distance - settings.distance if settings.distance else 0.0
    driving = settings.distance_dead_band, settings.distance_gain, settings.max_acceleration
    forward = clamp(_approach(gap, *driving), -settings.max_reverse_speed, settings.max_speed)
    # Driving closes the gap only as far as the robot faces the target.
    return Speeds(forward * math.cos(angles[0]), pan, tilt)


def _approach(error: float, dead_band: float, gain: float, acceleration: float) -> float:
    """A speed that rises from zero at the dead band's edge, and leaves room to brake before it."""
    excess = abs(error) - dead_band
    if excess <= 0:
        return 0.0
    # Half the acceleration is enough for this curve; the rest makes up for delay.
    return math.copysign(min(gain * excess, math.sqrt(acceleration * excess)), error)


def _accelerate(current: Speeds, wanted: Speeds, settings: FollowerSettings) -> Speeds:
    driving = settings.max_acceleration / settings.rate
    turning = settings.max_turn_acceleration / settings.rate
    axes = zip(current, wanted, (driving, turning, turning), strict=True)
    return Speeds(*(clamp(goal, speed - step, speed + step) for speed, goal, step in axes))


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
