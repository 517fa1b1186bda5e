"""The control law: change the exposure in one step, wait until that shows, and only then go on."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from pafimocs_ros.exposure.camera_controls import CameraControls, Exposure
from pafimocs_ros.exposure.drivers import DriverError
from pafimocs_ros.exposure.metering import MeterReading
from pafimocs_ros.exposure.settings import ExposureSettings

# Errors of the face's level, in stops. Between the first two lies the hysteresis.
_SETTLED = 0.25
_UNSETTLED = 0.5
_TAKE_OVER = 0.8  # nearer than this, the camera's own exposure is good enough
_STEADY = 0.15  # from one frame to the next
_WORTHWHILE = 0.15  # by which a step must promise to lower the error
_LONGEST_STEP = 4.0
_PROBE = 1.0  # by which the time is shortened, to see whether the driver obeys

_PERSISTENCE = 3  # frames for which the face must be off
_AUTO_GRACE = 0.3  # s in which the camera's own exposure may still mend it
_STEP_TIMEOUT = (0.6, 10)  # s and frames for which a step that has not shown is waited for
_READOUT = 0.9  # share of the frame interval that the exposure may fill

_FIRST_SEARCH = 0.7  # s without a face from the start
_HOLD = 2.0  # s without a face that was there
_DWELL_FRAMES = 10  # frames that the detector gets at each exposure, at least
_SEARCH_TIME = 0.01  # s, the first guess: a face in a lit room
_TAKEOVER_TIME = 0.0025  # s; a track survives too little light better than too much
_TRIES = (0, -3, 3, -6, 6, -9, 9)  # stops from the first guess; a detector spans over 4


class _Step(NamedTuple):
    """The exposure and the face before a change that has yet to show."""

    exposure: Exposure | None
    reading: MeterReading


class ExposureController:
    """Takes one call for each tracked or untracked frame. `exposure` is None while the camera has
    its own settings.
    """

    def __init__(self) -> None:
        self._intervals: deque[float] = deque(maxlen=15)
        self._last_good: float | None = None
        # Stops that the level moves for each stop of time, and of time for each stop of gain.
        self._response = self._gain_worth = 1.0
        self.reset()

    def reset(self) -> None:
        """Start again from the camera's own settings, and keep what was learned of the camera."""
        self.exposure: Exposure | None = None
        self.reading: MeterReading | None = None
        self.limit = 0  # 1 or -1 while the face needs more or less than the camera can give
        self._step: _Step | None = None
        self._untried: list[float] = []
        self._tried: float | None = None
        self._next_search = _FIRST_SEARCH
        self._waited, self._unseen, self._off = _Stopwatch(), _Stopwatch(), _Stopwatch()
        self._unanswered: list[float] = []
        self._is_searching = self._is_under_way = False

    def update(
        self,
        camera: CameraControls,
        reading: MeterReading | None,
        interval: float,
        settings: ExposureSettings,
    ) -> None:
        """`reading` is None for a frame without a face. `interval` is the time since the last."""
        self._camera, self._settings = camera, settings
        self._intervals.append(interval)
        self._waited.tick(interval)
        last, self.reading = self.reading, reading
        if reading is None:
            self._unseen.tick(interval)
            self._off, self.limit = _Stopwatch(), 0
            self._search()
            return
        self._unseen, self._next_search = _Stopwatch(), _HOLD
        if self.exposure is None:
            self._consider_takeover(reading, interval)
        elif self._has_shown(self.exposure, reading, last):
            self._correct(self.exposure, reading, interval)

    def _consider_takeover(self, reading: MeterReading, interval: float) -> None:
        if abs(self._error(reading)) <= _TAKE_OVER:
            self._off = _Stopwatch()
        elif self._off.tick(interval).has_run(_AUTO_GRACE, _PERSISTENCE):
            # No driver tells what its auto exposure has chosen, so the first value is a guess.
            fixed = self._camera.fixed_exposure
            guess = (
                self._total(fixed) - self._error(reading) if fixed else self._guess(_TAKEOVER_TIME)
            )
            self._begin_search(guess)
            self._step = _Step(None, reading)

    def _search(self) -> None:
        if self._is_searching:
            self._step = None
            seconds = self._settings.search_dwell
            has_looked = self._waited.has_run(self._settings.camera_delay + seconds, _DWELL_FRAMES)
            if has_looked and self._unseen.has_run(seconds):
                self._try_next()
        elif self._unseen.has_run(self._next_search):
            if self._settings.search_interval:
                self._begin_search(self._guess(_SEARCH_TIME))
            elif self.exposure:
                self._hand_back()

    def _guess(self, seconds: float) -> float:
        return math.log2(seconds) if self._last_good is None else self._last_good

    def _begin_search(self, first: float) -> None:
        self._untried = []
        for stops in _TRIES:
            total = self._total(self._nearest(first + stops))
            if all(abs(total - other) > 1 for other in self._untried):
                self._untried.append(total)
        self._is_searching, self._step = True, None
        self._try_next()

    def _try_next(self) -> None:
        if self._untried:
            self._tried = self._total(self.exposure) if self.exposure else None
            self._apply(self._nearest(self._untried.pop(0)))
        else:
            self._hand_back()

    def _hand_back(self) -> None:
        self._camera.restore()
        self.reset()
        self._next_search = self._settings.search_interval

    def _has_shown(
        self, exposure: Exposure, reading: MeterReading, last: MeterReading | None
    ) -> bool:
        """Tell whether this frame was taken with the present exposure."""
        if not self._waited.has_run(self._settings.camera_delay, _PERSISTENCE):
            if self._is_searching and self._tried is not None:
                # The face showed at the try before, and the one under way may lose it again.
                self._untried.insert(0, self._tried)
                self._tried = None
            return False
        if self._step:
            before = self._step
            moved = self._error(reading) - self._error(before.reading)
            asked = self._total(exposure) - self._total(before.exposure) if before.exposure else 1
            has_moved = abs(moved) > min(abs(asked), 1) / 4
            is_steady = last and abs(self._error(reading) - self._error(last)) < _STEADY
            if not (has_moved and is_steady) and not self._waited.has_run(*_STEP_TIMEOUT):
                return False
            self._step = None
            if has_moved:
                self._unanswered.clear()
                self._learn(before, exposure, reading)
                # Up to here only the time has changed, if the gain is still withheld.
                follows = before.exposure and abs(asked) >= _PROBE / 2 and moved / asked > 0.5
                self._camera.time_has_shown |= bool(follows)
            elif reading.is_linear:
                self._count_unanswered(before.exposure, exposure)
        return True

    def _learn(self, before: _Step, exposure: Exposure, reading: MeterReading) -> None:
        """Without this, a linear camera or a steep gain would overshoot at every step."""
        old, new = self._error(before.reading), self._error(reading)
        is_telling = old * new < 0 or (reading.is_linear and before.reading.is_linear)
        if before.exposure is None or not is_telling:
            return
        time, gain = exposure.time - before.exposure.time, exposure.gain - before.exposure.gain
        if abs(gain) > abs(time) / 4:
            self._gain_worth = min(max(((new - old) / self._response - time) / gain, 0.5), 6)
        elif time:
            asked = time + self._gain_worth * gain
            self._response = min(max((new - old) / asked, 1), 3) if asked else 1

    def _count_unanswered(self, before: Exposure | None, exposure: Exposure) -> None:
        """A driver may take every value and do nothing."""
        self._unanswered.append(abs(exposure.time - before.time) if before else 0)
        if len(self._unanswered) > 1 and sum(self._unanswered) > 0.95:
            advice = self._camera.profile.if_deaf
            raise DriverError(f"takes the exposure, but the picture does not change: {advice}")

    def _correct(self, exposure: Exposure, reading: MeterReading, interval: float) -> None:
        error = self._error(reading)
        is_under_way = self._is_under_way
        self._is_searching = self._is_under_way = False
        self._last_good = total = self._total(exposure)
        if abs(error) <= (_SETTLED if is_under_way else _UNSETTLED):
            self._off, self.limit = _Stopwatch(), 0
        elif is_under_way or self._off.tick(interval).has_run(0, _PERSISTENCE):
            wanted = total - min(max(error / self._response, -_LONGEST_STEP), _LONGEST_STEP)
            nearest = self._nearest(wanted)
            left = abs(wanted - self._total(nearest))
            self.limit = 0
            is_worthwhile = (abs(wanted - total) - left) * self._response > _WORTHWHILE
            if not is_worthwhile and error < 0 and self._camera.withholds_gain:
                nearest = self._nearest(total - _PROBE)
                is_worthwhile = nearest != exposure
            if is_worthwhile:
                self._step = _Step(exposure, reading)
                self._apply(nearest)
                return
            if abs(error) > _TAKE_OVER:
                self.limit = 1 if error < 0 else -1
        if exposure.time > self._nearest(0).time + _STEADY:  # the bound has come down
            self._apply(self._nearest(total))

    def _apply(self, exposure: Exposure) -> None:
        self.exposure, self._waited, self._off = exposure, _Stopwatch(), _Stopwatch()
        self._is_under_way = True
        self._camera.expose(exposure)

    def _nearest(self, total: float) -> Exposure:
        """Time first, and gain only for what the longest time leaves over."""
        longest = min(self._settings.max_exposure_time, _READOUT * median(self._intervals))
        top = self._camera.nearest(Exposure(math.log2(longest), 0), longest).time
        gain = max(total - top, 0) / self._gain_worth
        return self._camera.nearest(Exposure(total, gain), longest)

    def _total(self, exposure: Exposure) -> float:
        return exposure.time + self._gain_worth * exposure.gain

    def _error(self, reading: MeterReading) -> float:
        return reading.stops_above(self._settings.target_level)


class _Stopwatch:
    """Counts frames, and the time from the first of them: a request's own time is left out."""

    def __init__(self) -> None:
        self._seconds, self._frames = 0.0, 0

    def tick(self, interval: float) -> "_Stopwatch":
        self._seconds += interval if self._frames else 0
        self._frames += 1
        return self

    def has_run(self, seconds: float, frames: int = 0) -> bool:
        return self._seconds >= seconds - 1e-3 and self._frames >= frames
