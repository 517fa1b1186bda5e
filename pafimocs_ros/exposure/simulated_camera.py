"""A camera with gamma, noise, clipping, delay and its own auto exposure, behind a driver."""

import math
from collections import deque

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.settings import Value
from pafimocs_ros.exposure.drivers import DriverError, ValueRange

_FULL_WELL = 4000.0  # electrons, as of a small sensor
_READ_NOISE = 6.0
_TOE = 12.92  # the tone curve's slope at black, as in sRGB
_MID_GREY = 0.18  # of white, which the auto exposure makes the whole frame's mean
_AUTO_PACE = 0.3  # share of its error that it takes out in a frame
_AUTO_LONGEST = 0.03  # s, beyond which it uses gain


class SimulatedCamera:
    """Its parameters are those of a webcam under v4l2_camera. Subclasses imitate other drivers.

    A change first shows in the `delay`th frame after it.
    """

    def __init__(self, delay: int = 3, gamma: float = 2.2, seed: int = 0) -> None:
        self.values: dict[str, Value | None] = {
            "auto_exposure": 3,
            "exposure_time_absolute": 156,
            "gain": 0,
        }
        self.ranges = {"exposure_time_absolute": ValueRange(1, 5000), "gain": ValueRange(0, 100)}
        self.requests: list[dict[str, Value]] = []
        self.seconds, self.gain = 0.0, 1.0  # of the last frame
        self._gamma = gamma
        self._random = np.random.default_rng(seed)
        self._under_way: deque[tuple[float, float] | None] = deque(maxlen=delay)
        self._automatic = math.nan  # time times gain

    def names(self) -> list[str]:
        return list(self.values)

    def range_of(self, name: str) -> ValueRange | None:
        return self.ranges.get(name)

    def read(self, names: list[str]) -> dict[str, Value | None]:
        return {name: self.values.get(name) for name in names}

    def write(self, values: dict[str, Value]) -> None:
        for name, value in values.items():
            low, high, step = self.ranges.get(name, ValueRange(-math.inf, math.inf))
            if self.values[name] is not None and type(value) is not type(self.values[name]):
                raise DriverError(f"refused {name}={value!r}: wrong type")
            if name in self.ranges and not (
                low <= float(value) <= high and (not step or (float(value) - low) % step == 0)
            ):
                raise DriverError(f"refused {name}={value!r}: out of range")
        self.requests.append(values)
        self.values |= values

    def manual_exposure(self) -> tuple[float, float] | None:
        """The seconds and the factor that the parameters ask for; None for auto exposure."""
        if self.values["auto_exposure"] != 1:
            return None
        time, gain = self.number("exposure_time_absolute"), self.number("gain")
        return time * 1e-4, 2 ** (gain / 25)

    def number(self, name: str) -> float:
        return float(self.values[name] or 0)

    def capture(self, radiance: Array) -> Array:
        """Take an 8-bit frame. A radiance of 1 fills a pixel in one second at the lowest gain."""
        self._under_way.append(self.manual_exposure())
        if math.isnan(self._automatic):
            self._automatic = _MID_GREY / float(radiance.mean())
        seconds = min(self._automatic, _AUTO_LONGEST)
        self.seconds, self.gain = self._under_way[0] or (seconds, self._automatic / seconds)
        electrons = radiance.astype(np.float32) * np.float32(self.seconds * _FULL_WELL)
        noise = self._random.standard_normal(radiance.shape, np.float32)
        electrons += noise * np.sqrt(electrons + np.float32(_READ_NOISE**2))
        signal = np.clip(electrons * np.float32(self.gain / _FULL_WELL), 1e-9, 1)
        # It goes on from whatever exposure it finds.
        self._automatic = (
            self.seconds * self.gain * (_MID_GREY / float(signal.mean())) ** _AUTO_PACE
        )
        self._automatic = min(self._automatic, 16 * _AUTO_LONGEST)
        toned = np.minimum(cv2.pow(signal, 1 / self._gamma), np.float32(_TOE) * signal)
        return np.asarray(cv2.convertScaleAbs(toned, alpha=255))
