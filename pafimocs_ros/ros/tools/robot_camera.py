"""What a camera on a simulated robot sees of a person, under changing light."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sensor_msgs.msg import CameraInfo

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media.portrait import PortraitVideo

_FACE_WIDTH = 0.16  # m


class Shot(NamedTuple):
    """The world at one frame."""

    time: float
    person: tuple[float, float, float]  # right, down and ahead of the upright camera
    heading: float
    command: tuple[float, float]  # a base's speeds, or a head's goals

    @property
    def bearing(self) -> float:
        return math.atan2(-self.person[0], self.person[2])

    @property
    def distance(self) -> float:
        return math.hypot(self.person[0], self.person[2])


@dataclass(frozen=True)
class RobotCamera:
    """A lens of 67 degrees across, whose images arrive `delay` seconds after their stamps."""

    size: tuple[int, int] = (320, 240)
    roll: int = 0
    delay: float = 0.1
    calibrated: bool = True

    @property
    def focal(self) -> float:
        return 0.75 * self.size[0]

    def image(self, shot: Shot) -> Array:
        upright = self.size[::-1] if self.roll % 180 else self.size
        face = self._box(shot.person, upright)
        image = PortraitVideo(size=upright).render(
            face, shot.time, round(self.focal * shot.heading)
        )
        return np.ascontiguousarray(np.rot90(image, self.roll // 90))

    def box(self, shot: Shot) -> Box:
        """Where the face is in the image as it is published."""
        right, down, ahead = shot.person
        for _ in range(self.roll // 90):
            right, down = down, -right
        box = self._box((right, down, ahead), self.size)
        return Box.around(box.centre, (box.h, box.w)) if self.roll % 180 else box

    def info(self) -> CameraInfo:
        (width, height), focal = self.size, self.focal
        matrix = [focal, 0.0, (width - 1) / 2, 0.0, focal, (height - 1) / 2, 0.0, 0.0, 1.0]
        return CameraInfo(width=width, height=height, k=matrix)

    def _box(self, person: tuple[float, ...], size: tuple[int, ...]) -> Box:
        right, down, ahead = person
        if ahead < 0.3:  # beside or behind the camera
            right, ahead = 10.0, 1.0
        scale = self.focal / ahead
        centre = size[0] / 2 + scale * right, size[1] / 2 + scale * down
        return Box.around(centre, (scale * _FACE_WIDTH, scale * _FACE_WIDTH * 1.05))
