"""Look after one camera: find its driver, control it, and hand it back whenever in doubt."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path

from pafimocs_ros.exposure._undo_file import UndoFile
from pafimocs_ros.exposure.camera_controls import CameraControls
from pafimocs_ros.exposure.control import ExposureController
from pafimocs_ros.exposure.drivers import DriverError, DriverParameters
from pafimocs_ros.exposure.metering import MeterReading
from pafimocs_ros.exposure.settings import ExposureSettings

_RETRY = 5.0  # s after a refusal
_REMEMBERED = 15.0  # s for which a problem that has passed is still named


class ExposureState(str, Enum):
    DISABLED = "disabled"
    WAITING = "waiting"  # for the driver or the tracker
    AUTOMATIC = "automatic"  # the camera has its own settings
    SEARCHING = "searching"
    METERING = "metering"


class ExposureSession:
    """Call `update` for each frame and `check` a few times a second, with a monotonic `now`.

    While the camera is changed, `undo_file` holds what a later session needs to put it back.
    """

    def __init__(
        self, driver: DriverParameters, settings: ExposureSettings, undo_file: Path | None = None
    ) -> None:
        self.settings = settings
        self.controller = ExposureController()
        self.camera: CameraControls | None = None
        self.problem = ""  # why the driver cannot be controlled now
        self.past_problem = ""
        self.hears_tracker = False
        self._driver = driver
        self._undo = UndoFile(undo_file) if undo_file else None
        self._last_frame = self._troubled = self._resume = -math.inf

    @property
    def state(self) -> ExposureState:
        if not self._is_wanted:
            return ExposureState.DISABLED
        if self.problem or not self.camera or not self.hears_tracker:
            return ExposureState.WAITING
        if self.controller.exposure is None:
            return ExposureState.AUTOMATIC
        return ExposureState.METERING if self.controller.reading else ExposureState.SEARCHING

    @property
    def undo_problem(self) -> str:
        return self._undo.problem if self._undo else ""

    @property
    def _is_wanted(self) -> bool:
        return self.settings.enabled and bool(self.settings.camera_node)

    def update(self, reading: MeterReading | None, interval: float, now: float) -> None:
        self._last_frame, self.hears_tracker = now, True
        if self.camera and self._is_wanted and not self.problem:
            with self._guarded(now, _RETRY):
                self.controller.update(self.camera, reading, interval, self.settings)

    def check(self, now: float) -> None:
        self.hears_tracker = now - self._last_frame <= self.settings.timeout
        if now - self._troubled > _REMEMBERED:
            self.past_problem = ""
        with self._guarded(now):
            if self.camera:
                self._watch(self.camera, now)
            elif self._undo and now >= self._resume and self._undo.apply(self._driver):
                self.past_problem = "still had an earlier run's exposure, and has its own back"
                self._troubled = now
            if not self._is_wanted:
                self.problem = ""
            elif now >= self._resume:
                self.camera = self.camera or CameraControls(self._driver, self.settings, self._undo)
                self.problem = ""

    def close(self) -> None:
        """Put the camera's settings back, or raise a DriverError."""
        self.controller.reset()
        if self.camera and self.camera.changed:
            self.camera.is_undisturbed()
            self.camera.restore()

    def _watch(self, camera: CameraControls, now: float) -> None:
        disturbed = not camera.is_undisturbed()
        if disturbed:
            self.past_problem = "has restarted, or someone else has set its exposure"
            self._troubled = now
        if disturbed or self.problem or not self._is_wanted:
            self.controller.reset()
            camera.restore()
            self.camera = None  # a driver that has restarted may have other ranges
        elif not self.hears_tracker:
            self.controller.reset()
            camera.restore()

    @contextmanager
    def _guarded(self, now: float, pause: float = 0.0) -> Iterator[None]:
        try:
            yield
        except DriverError as error:
            self.problem, self._resume = str(error), max(self._resume, now + pause)
            if self.camera:  # a driver that is only slow to start is not held against it
                self.past_problem, self._troubled = self.problem, now
            self.controller.reset()
            if self.camera and pause:
                with suppress(DriverError):  # `check` tries again
                    self.camera.restore()
