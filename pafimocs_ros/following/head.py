"""From turning speeds to the joint angles of a pan-tilt head."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from pafimocs_ros.following.control import Speeds, clamp
from pafimocs_ros.following.settings import FollowerSettings

Angles = dict[str, float]  # by joint name

_MOST_LEAD = 0.25  # rad by which a goal may run ahead of a joint that is slow or blocked
_FAR_OUTSIDE = 1.7  # rad beyond a limit; so the default limits allow for any pan angle up to pi


class _Joint(NamedTuple):
    speed: float
    low: float
    high: float


class Head:
    """Adds the speeds up to goals, starting from where the joints were measured."""

    def __init__(self) -> None:
        self._measured: Angles = {}
        self._goals: Angles = {}

    def measure(self, angles: Iterable[tuple[str, float]]) -> None:
        self._measured.update((name, angle) for name, angle in angles if math.isfinite(angle))

    def unmeasured(self, settings: FollowerSettings) -> list[str]:
        return [name for name in _joints(Speeds(), settings) if name not in self._measured]

    @staticmethod
    def is_plausible(name: str, angle: float, settings: FollowerSettings) -> bool:
        """An angle far outside its joint's limits is in degrees, or counts from another zero."""
        joint = _joints(Speeds(), settings)[name]
        return joint.low - _FAR_OUTSIDE <= angle <= joint.high + _FAR_OUTSIDE

    def position(self, settings: FollowerSettings) -> tuple[float, float, float]:
        """The measured angles as `OwnMotion` takes them, once none is `unmeasured`."""
        signs = _joints(Speeds(pan=1.0, tilt=1.0), settings)
        pan, *tilt = (joint.speed * self._measured[name] for name, joint in signs.items())
        return 0.0, pan, sum(tilt)

    def move(
        self, speeds: Speeds, settings: FollowerSettings, period: float | None = None
    ) -> Angles:
        """Return the goals for one period on; none while a joint's angle is not known."""
        if self.unmeasured(settings):
            return {}
        period = 1 / settings.rate if period is None else period
        for name, joint in _joints(speeds, settings).items():
            measured = self._measured[name]
            last = self._goals.get(name, measured)
            # A joint that starts beyond its limits may come back, but never jumps there.
            goal = clamp(last + joint.speed * period, min(joint.low, last), max(joint.high, last))
            self._goals[name] = clamp(goal, measured - _MOST_LEAD, measured + _MOST_LEAD)
        return dict(self._goals)

    def halt(self, angles_are_old: bool = False) -> Angles:
        """Return the angles at which to hold a moving head; none if it is already held.

        The head has left old angles behind, and is then held at its last goals instead.
        """
        moving, self._goals = self._goals, {}
        return moving if angles_are_old else {name: self._measured[name] for name in moving}


def _joints(speeds: Speeds, settings: FollowerSettings) -> dict[str, _Joint]:
    pan = -speeds.pan if settings.invert_pan else speeds.pan
    tilt = -speeds.tilt if settings.invert_tilt else speeds.tilt
    joints = {settings.pan_joint: _Joint(pan, settings.min_pan, settings.max_pan)}
    if settings.tilt_joint:
        joints[settings.tilt_joint] = _Joint(tilt, settings.min_tilt, settings.max_tilt)
    return joints
