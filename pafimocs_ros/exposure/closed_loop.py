"""A simulated camera, a tracker and the exposure's control law, frame by frame."""

from collections.abc import Callable
from dataclasses import replace

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.exposure.metering import meter
from pafimocs_ros.exposure.session import ExposureSession
from pafimocs_ros.exposure.settings import ExposureSettings
from pafimocs_ros.exposure.simulated_camera import SimulatedCamera
from pafimocs_ros.illumination.relighting import face_crop
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking.estimate import Estimate, State

_CHECK_EVERY = 15  # frames


class ExposureLoop:
    """`track` is a tracker's `update`. Time passes only with the frames, so a run is repeatable."""

    def __init__(
        self,
        camera: SimulatedCamera,
        track: Callable[[Array, float], Estimate],
        settings: ExposureSettings | None = None,
        rate: float = 30.0,
    ) -> None:
        self.camera, self.rate = camera, rate
        settings = replace(settings or ExposureSettings(), camera_node="camera")
        self.session = ExposureSession(camera, settings)
        self.frames = 0
        self._track = track

    def show(self, radiance: Array) -> tuple[Array, Estimate]:
        now = self.frames / self.rate
        if self.frames % _CHECK_EVERY == 0:
            self.session.check(now)
        self.frames += 1
        image = self.camera.capture(radiance)
        estimate = self._track(image, now)
        box, reading = estimate.outline or estimate.box, None
        if box and estimate.state is State.TRACKING:
            reading = meter(face_crop(Picture.of(image), box, estimate.angle))
        self.session.update(reading, 1 / self.rate, now)
        return image, estimate
