"""From where the target was seen to how fast to move.

Each axis moves at the person's own speed, plus a gain times the error that is predicted for now.
The camera's delay is thus outside the loop, and there is no integral term to wind up.
"""

import cmath
import math
from enum import Enum
from typing import NamedTuple

from pafimocs_ros.following.absence import Absence
from pafimocs_ros.following.axes import DeadBand, axes_of
from pafimocs_ros.following.hunting import HuntingGuard
from pafimocs_ros.following.own_motion import OwnMotion, Triple
from pafimocs_ros.following.prediction import BEARING, RANGE, AxisSample, Prediction
from pafimocs_ros.following.settings import FollowerSettings

_MOVING_GAIN = 1.25  # times the gain while the person moves, against the lag at each of their turns
_SWINGS = (0.06, 0.12, 0.12)  # m/s and rad/s; smaller changes of speed are not hunting


class Status(Enum):
    """The first four mean standing still."""

    DISABLED = "disabled"
    WAITING = "waiting"  # nothing has come from the tracker yet
    STALE = "stale"
    LOST = "lost"
    FOLLOWING = "following"
    SEARCHING = "searching"  # turning after a person who left at the picture's edge
    RETURNING = "returning"  # a head on its way to rest

    @property
    def moves(self) -> bool:
        return self in (Status.FOLLOWING, Status.SEARCHING, Status.RETURNING)


class TargetObservation(NamedTuple):
    """The target in the camera's optical frame, in metres; NaN if it was not seen at that time."""

    right: float
    down: float
    ahead: float
    time: float

    @property
    def in_view(self) -> bool:
        return math.isfinite(math.hypot(*self)) and self.ahead > 0


class Speeds(NamedTuple):
    """In ROS's body frame: m/s forwards, rad/s to the left, rad/s downwards."""

    forward: float = 0.0
    pan: float = 0.0
    tilt: float = 0.0


class Controller:
    """Set `sighting` whenever one comes, and call `step` at the settings' rate.

    Give odometry or joint angles to `motion.measure`. Set `timed` to false while a sighting's time
    is only that of its arrival: with an unknown delay, nothing is fed forward.
    """

    def __init__(self) -> None:
        self.sighting: TargetObservation | None = None
        self.timed = True
        self.motion = OwnMotion()
        self._predictions = [Prediction(model) for model in (RANGE, BEARING, BEARING)]
        self._guards = [HuntingGuard(swing) for swing in _SWINGS]
        self._dead_bands = [DeadBand() for _ in range(3)]
        self._observed: TargetObservation | None = None
        self._frame: object = None  # what the predictions' places are relative to
        self._followed_at: Triple = ()
        self._absence: Absence | None = None
        self._speeds = Speeds()

    def step(
        self,
        now: float,
        settings: FollowerSettings,
        period: float | None = None,
        stale: bool = False,
    ) -> tuple[Status, Speeds]:
        """`period` replaces 1 / rate, as under sim time; `stale` says that some input is."""
        period = 1 / settings.rate if period is None else period
        self.motion.advance(now)
        self._observe(settings)
        status, wanted = self._status(now, settings, stale), Speeds()
        if status is Status.LOST:
            status, wanted = self._without_target(now, period, settings)
        else:
            self._absence = None
        self._followed_at = ()
        if status is Status.FOLLOWING and self.sighting:
            wanted = self._follow(now, period, settings)
            self._followed_at = _polar(self.sighting, _Mount.of(settings))[1:]
        else:
            self._dead_bands = [DeadBand() for _ in range(3)]
        # A stop comes at once: how hard the robot may brake is for its own controller to say.
        self._speeds = _limit(self._speeds, wanted, period, settings) if status.moves else Speeds()
        self.motion.command(self._speeds)
        return status, self._speeds

    def forget_person(self) -> None:
        """The next sighting is of somebody else."""
        self._frame = None

    def change_target(self) -> None:
        """The tracker has given its target up: do not search for it, nor drive on at its pace."""
        self.forget_person()
        self._followed_at, self._absence = (), None
        self._speeds = self._speeds._replace(forward=0.0)

    def _status(self, now: float, settings: FollowerSettings, stale: bool) -> Status:
        if not settings.enabled:
            return Status.DISABLED
        if self.sighting is None:
            return Status.WAITING
        if stale or now - self.sighting.time > settings.timeout:
            return Status.STALE
        return Status.FOLLOWING if self.sighting.in_view else Status.LOST

    def _observe(self, settings: FollowerSettings) -> None:
        seen = self.sighting
        if seen is None or not seen.in_view:
            self.forget_person()
            return
        mount = _Mount.of(settings)
        frame = self.motion.epoch, mount, self.timed
        if seen is self._observed and frame == self._frame:
            return
        own = self.motion.at(seen.time), self.motion.speeds_at(seen.time)
        columns = zip(_polar(seen, mount), *own, strict=True)
        samples = [AxisSample(seen.time, *column) for column in columns]
        fits = list(map(Prediction.continues, self._predictions, samples))
        # A leap in range alone is the measurement's, as when a depth image is missed.
        same_person = frame == self._frame and all(fits[1:])
        self._observed, self._frame = seen, frame
        axes = zip(self._predictions, samples, fits, axes_of(settings), self._guards, strict=True)
        for prediction, sample, fit, axis, guard in axes:
            if same_person and fit:
                prediction.update(sample, axis, self.motion.is_measured, guard.caution)
            else:
                prediction.restart(sample)

    def _follow(self, now: float, period: float, settings: FollowerSettings) -> Speeds:
        hold_left = settings.hold_right if _Mount.of(settings).mirrored else -settings.hold_right
        goals = settings.distance, hold_left, settings.hold_down
        own, errors, speeds = self.motion.at(now), [], []
        for index, axis in enumerate(axes_of(settings)):
            prediction, guard = self._predictions[index], self._guards[index]
            moving = prediction.is_moving and settings.feed_forward and self.timed
            place = prediction.place_at(now) if moving else prediction.place
            error = place - own[index] - goals[index]
            speed = self._dead_bands[index].speed(error, axis, period)
            if moving:
                speed = prediction.speed + axis.approach(_MOVING_GAIN / guard.caution**0.25 * error)
            guard.watch(self.motion.expected_speeds[index], prediction.offset, period, moving)
            errors.append(error)
            speeds.append(clamp(speed, axis.low, axis.high))
        forward, pan, tilt = speeds
        if not settings.distance or errors[0] + settings.distance > settings.max_range:
            forward = 0.0
        elif errors[0] < -settings.distance_dead_band:  # too near, however the person moves
            forward = min(forward, 0.0)
        # Driving closes the gap only as far as the robot faces the target.
        return Speeds(forward * max(math.cos(errors[1]), 0.0), pan, tilt)

    def _without_target(
        self, now: float, period: float, settings: FollowerSettings
    ) -> tuple[Status, Speeds]:
        if self._absence is None:  # every loss begins with a stop
            self._absence = Absence(now, self._followed_at, settings)
        elif turn := self._absence.search(now, period, self.motion, settings):
            return Status.SEARCHING, Speeds(0.0, *turn)
        elif turn := self._absence.rest(now, self.motion, settings):
            fastest = settings.max_turn_speed
            return Status.RETURNING, Speeds(0.0, *(clamp(each, -fastest, fastest) for each in turn))
        return Status.LOST, Speeds()


class _Mount(NamedTuple):
    """How the camera sits on what moves. The angles are in degrees."""

    roll: int
    pitch: float = 0.0
    mirrored: bool = False

    @classmethod
    def of(cls, settings: FollowerSettings) -> "_Mount":
        if settings.drive == "head":  # it looks where its camera does, and inverts its own joints
            return cls(settings.camera_roll)
        return cls(settings.camera_roll, settings.camera_pitch, settings.invert_pan)


def _polar(target: TargetObservation, mount: _Mount) -> Triple:
    """The distance, and the angles to the left and downwards, in an upright and level frame."""
    right, down = target.right, target.down
    for _ in range(mount.roll // 90):
        right, down = -down, right
    level = complex(target.ahead, down) * cmath.rect(1, -math.radians(mount.pitch))
    left, ahead = right if mount.mirrored else -right, level.real
    distance = math.hypot(left, ahead)
    return distance, math.atan2(left, ahead), math.atan2(level.imag, distance)


def _limit(current: Speeds, wanted: Speeds, period: float, settings: FollowerSettings) -> Speeds:
    steps = (axis.acceleration * period for axis in axes_of(settings))
    axes = zip(current, wanted, steps, strict=True)
    return Speeds(*(clamp(goal, speed - step, speed + step) for speed, goal, step in axes))


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
