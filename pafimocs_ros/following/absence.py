"""What may move while a live tracker has no target: a turn after the person, a head to rest."""

import math
from collections.abc import Sequence

from pafimocs_ros.following.axes import axes_of
from pafimocs_ros.following.own_motion import OwnMotion
from pafimocs_ros.following.settings import FollowerSettings

_SEARCH_SPEED = 0.6  # of the fastest turn: a blurred face is not found
_ARRIVED = 0.01  # rad

Turn = tuple[float, float]  # rad/s to the left and downwards


class Absence:
    """One spell without a target. `left_at` is the last pan and tilt angle, if it was followed."""

    def __init__(self, now: float, left_at: Sequence[float], settings: FollowerSettings) -> None:
        self._began = now
        self._directions = _directions(left_at, settings)
        self._start: Sequence[float] = ()
        self._epoch = 0
        self._commanded = 0.0
        self._at_rest = False

    def search(
        self, now: float, period: float, motion: OwnMotion, settings: FollowerSettings
    ) -> Turn | None:
        """Return the turn towards where the person went; None once it is over."""
        if not any(self._directions):
            return None
        if not self._start or self._epoch != motion.epoch:
            self._start, self._epoch = motion.at(now), motion.epoch
        # Whichever is further: neither a blocked nor a fast motor may stretch the search.
        turned = max(self._commanded, math.dist(motion.at(now)[1:], self._start[1:]))
        left = settings.search_angle - turned
        if left < _ARRIVED or now - self._began >= settings.search_time:
            self._directions = (0.0, 0.0)
            return None
        axis = axes_of(settings)[1]
        speed = min(axis.approach(left), _SEARCH_SPEED * axis.high, left * settings.rate)
        self._commanded += speed * period
        return speed * self._directions[0], speed * self._directions[1]

    def rest(self, now: float, motion: OwnMotion, settings: FollowerSettings) -> Turn | None:
        """Return the turn that takes a head to rest; None before its time, and once it is there."""
        due = settings.drive == "head" and 0 < settings.rest_after <= now - self._began
        if not due or self._at_rest or not motion.is_measured:
            return None
        rest_pan = min(max(settings.rest_pan, settings.min_pan), settings.max_pan)
        rest_tilt = min(max(settings.rest_tilt, settings.min_tilt), settings.max_tilt)
        _, pan, tilt = motion.at(now)
        pan = (-rest_pan if settings.invert_pan else rest_pan) - pan
        tilt = (-rest_tilt if settings.invert_tilt else rest_tilt) - tilt
        tilt *= bool(settings.tilt_joint)
        self._at_rest = max(abs(pan), abs(tilt)) < max(settings.turn_dead_band, _ARRIVED)
        axis = axes_of(settings)[1]
        return None if self._at_rest else (axis.approach(pan), axis.approach(tilt))


def _directions(left_at: Sequence[float], settings: FollowerSettings) -> Turn:
    """A unit vector towards the edges at which the person was lost; zero if at none."""
    if not left_at:
        return 0.0, 0.0
    pan, tilt = (
        math.copysign(1, angle) if abs(angle) > max(settings.search_edge, abs(held) + 0.1) else 0.0
        for angle, held in zip(left_at, (settings.hold_right, settings.hold_down), strict=True)
    )
    tilt *= settings.drive == "head" and bool(settings.tilt_joint)
    length = math.hypot(pan, tilt) or 1.0
    return pan / length, tilt / length
