"""A driver's exposure time and gain in stops, and the settings that it had before."""

import math
from typing import NamedTuple

from pafimocs_ros.core.settings import Value
from pafimocs_ros.exposure._undo_file import Undo, UndoFile, is_among
from pafimocs_ros.exposure.drivers import DriverError, DriverParameters, ValueRange, find_profile
from pafimocs_ros.exposure.settings import ExposureSettings

_USUAL_GAINS = (0, 100)  # where no range is declared, as by usb_cam
_SHORTEST = 1e-5  # s; likewise, and in place of 0
_LONGEST = 1.0
_GAIN_STOPS = 4.0  # first guess at what a gain of unknown scale spans


class Exposure(NamedTuple):
    """In stops: `time` above one second, and `gain` above the lowest gain."""

    time: float
    gain: float


class CameraControls:
    """Reads the driver's ranges and settings at once, and changes nothing until `expose`.

    Set `time_has_shown` once a change of the time was seen in the picture.
    """

    def __init__(
        self, driver: DriverParameters, settings: ExposureSettings, undo: UndoFile | None = None
    ) -> None:
        self.time_has_shown = False
        self._driver, self._undo = driver, undo
        self.profile = profile = find_profile(driver, settings)
        self._manual = {switch.name: switch.manual for switch in profile.switches}
        self._gain = profile.gain if settings.max_gain else ""
        self._before = driver.read([*self._manual, profile.time, *filter(None, [self._gain])])
        # For each parameter that has to be put back: the value it had last, and the newest.
        self._written: dict[str, list[Value]] = {}
        self._times = self._range_of(
            profile.time, _SHORTEST / profile.unit, _LONGEST / profile.unit
        )
        self._gains = ValueRange(0, 0)
        if self._gain:
            low, high = (1.0, 8.0) if profile.gain_is_factor else _USUAL_GAINS
            self._gains = self._range_of(self._gain, low, max(high, settings.max_gain))
        self._is_factor = profile.gain_is_factor and self._gains.low > 0
        top = settings.max_gain if settings.max_gain > 0 else math.inf
        self._top_gain = _allowed(self._gains, top, top)

    @property
    def changed(self) -> dict[str, Value | None]:
        """The earlier values of the parameters that have yet to be put back."""
        return {name: self._before[name] for name in self._written}

    @property
    def withholds_gain(self) -> bool:
        """A gain that cannot be put back is not given to a driver that may ignore the time."""
        return bool(self._gain) and not self._knows_gain() and not self.time_has_shown

    @property
    def fixed_exposure(self) -> Exposure | None:
        """The camera's own exposure, if that was set by hand."""
        time, gain = self._before[self.profile.time], self._before.get(self._gain)
        is_manual = self._manual.items() <= self._before.items()
        if not is_manual or not isinstance(time, int | float) or time <= 0:
            return None
        stops = self._stops_of(float(gain)) if gain and self._knows_gain() else 0
        return Exposure(math.log2(time * self.profile.unit), stops)

    def nearest(self, wanted: Exposure, longest: float) -> Exposure:
        """Return what the driver can do, with a time of at most `longest` seconds if possible."""
        unit = self.profile.unit
        time = _allowed(self._times, max(2**wanted.time, _SHORTEST) / unit, longest / unit)
        if time <= 0:
            time = self._times.low + (self._times.step or 1)
        gain = self._gain_for(0 if self.withholds_gain else wanted.gain)
        return Exposure(math.log2(time * unit), self._stops_of(gain))

    def expose(self, exposure: Exposure) -> None:
        """Apply a result of `nearest`."""
        time = _allowed(self._times, 2**exposure.time / self.profile.unit)
        values: dict[str, Value] = {self.profile.time: time}
        if self._gain and (exposure.gain or self._gain in self._written or self._knows_gain()):
            values[self._gain] = self._gain_for(exposure.gain)
        switches = {} if self._written else self._manual
        # Drivers refuse or ignore a time while their auto exposure is on.
        for request in (
            [switches | values] if self.profile.keeps_last_request else [switches, values]
        ):
            if request:
                for name, value in request.items():
                    self._written[name] = [*self._written.get(name, [])[-1:], value]
                self._save_undo()  # first: this process may not live to see the answer
                self._driver.write(request)

    def is_undisturbed(self) -> bool:
        """Read the driver again. Values that someone else has set become the ones to put back."""
        undisturbed = True
        for name, value in self._driver.read(list(self._before)).items():
            ours = self._written.get(name, [])
            if not is_among(value, ours):
                undisturbed &= not ours
                self._before[name] = value
                self._written.pop(name, None)
        return undisturbed

    def restore(self) -> None:
        """Put back all that can be, and then raise the first error, if any."""
        errors = []
        for request in filter(None, self._requests_to_restore()):
            try:
                self._driver.write(request)
            except DriverError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        self._written.clear()
        if self._undo:
            self._undo.clear()

    def _save_undo(self) -> None:
        if self._undo:
            time = self.profile.time
            requests = self._requests_to_restore()
            self._undo.save(Undo(self._written, requests, time, self._before[time]))

    def _requests_to_restore(self) -> list[dict[str, Value]]:
        """Switches come last: setting a time or a gain turns a RealSense's auto exposure off."""
        before = self.changed
        values = {name: value for name, value in before.items() if value is not None}
        switches = {
            switch.name: value
            for switch in self.profile.switches
            if switch.name in before
            and (value := values.pop(switch.name, switch.automatic)) is not None
        }
        # A gain that cannot be read cannot be put back, but must not be left high.
        lowest: dict[str, Value] = {}
        if self._gain in before and not self._knows_gain():
            lowest[self._gain] = self._gains.low
        if not self.profile.keeps_last_request:
            return [lowest, values, switches]
        if switches.items() <= self._manual.items():
            return [switches | lowest | values]
        if not switches.items() & self._manual.items():
            # Older libcameras take a request's controls in any order, and a gain that comes after
            # AeEnable stays fixed. If the first request is skipped, auto exposure needs none of it.
            return [lowest | values, switches]
        time = {name: values.pop(name) for name in [self.profile.time] if name in values}
        return [time, lowest | values | switches]

    def _knows_gain(self) -> bool:
        """usb_cam's gain is -1 to leave the camera's alone."""
        gain = self._before[self._gain]
        return isinstance(gain, int | float) and gain >= self._gains.low

    def _range_of(self, name: str, usual_low: float, usual_high: float) -> ValueRange:
        declared, value = self._driver.range_of(name), self._before[name]
        if isinstance(value, bool | str):
            raise DriverError(f"has {name} at {value!r}, which is not a number")
        if declared is None and value is None:
            raise DriverError(f"has neither a value nor a range for {name}")
        low, high, step = declared or ValueRange(usual_low, usual_high)
        if isinstance(low if value is None else value, int):
            return ValueRange(math.ceil(low), math.floor(high), max(int(step), 1))
        return ValueRange(float(low), float(high), float(step))

    # A gain of unknown scale is taken as a square: halfway between a factor and decibels.
    def _gain_for(self, stops: float) -> float:
        low, high, _ = self._gains
        share = (2 ** (stops / 2) - 1) / (2 ** (_GAIN_STOPS / 2) - 1)
        gain = low * 2**stops if self._is_factor else low + share * (high - low)
        return _allowed(self._gains, gain, self._top_gain)

    def _stops_of(self, gain: float) -> float:
        low, high, _ = self._gains
        if self._is_factor:
            return math.log2(gain / low)
        share = (gain - low) / (high - low) if high > low else 0
        return 2 * math.log2(1 + share * (2 ** (_GAIN_STOPS / 2) - 1))


def _allowed(values: ValueRange, wanted: float, most: float = math.inf) -> float:
    """The nearest value in the range, in the range's own type."""
    low, high, step = values
    top = max(min(high, most), low)
    value = min(max(wanted, low), top)
    if step:
        return min(
            low + step * min(round((value - low) / step), int((top - low) / step + 1e-6)), high
        )
    return float(value)
