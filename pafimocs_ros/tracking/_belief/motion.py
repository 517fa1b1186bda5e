"""The small part of a particle's state, and how it is expected to change."""

import math
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core._ramps import faded
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, enclosing
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.core.limits import SMALLEST_SIDE
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.proposals import BoxOffset

_SMOOTHING = 0.2  # s, of the velocity
_MOMENTUM = 0.5  # share of the velocity that is expected to last
# How far a target may stray from its expected place in 1/30 s, squared and in target sizes: the
# least, and a multiple of what it has done of late. A leap is then unlikely only for a steady one.
_LEAST_STRAY, _LEEWAY = 0.12**2, 3.0
_HABIT = 1.0  # s
_FAR = 50.0  # squared steps, beyond which all places are alike
_CORNER = np.eye(2, 4)  # of a box


class Pose(NamedTuple):
    """One row of the particles' motion, in the image as it is.

    The box keeps the shape of the start box, which is the only one that the hand-made cues know.
    The last four, a `BoxOffset`, turn it into the outline that the networks also vouch for.
    """

    x: float
    y: float
    log_width: float
    log_height: float
    roll: float = 0.0  # rad, clockwise since the start
    velocity_x: float = 0.0  # px/s
    velocity_y: float = 0.0
    stray: float = _LEAST_STRAY
    across: float = 0.0
    down: float = 0.0
    widening: float = 0.0
    heightening: float = 0.0

    @classmethod
    def at_rest(cls, box: Box) -> "Pose":
        return cls(*box.centre, math.log(box.w), math.log(box.h))

    @property
    def size(self) -> tuple[float, float]:
        return math.exp(self.log_width), math.exp(self.log_height)

    @property
    def box(self) -> Box:
        return Box.around((self.x, self.y), self.size)

    @property
    def framing(self) -> BoxOffset:
        return BoxOffset(*self[-4:])

    def outline(self, angle: float) -> Box:
        """The framed box in the image, which is to be turned by `angle` about its own centre."""
        across, down, widening, heightening = self[-4:]
        (w, h), cos, sin = self.size, math.cos(angle), math.sin(angle)
        x = self.x + cos * across * w - sin * down * h
        y = self.y + sin * across * w + cos * down * h
        return Box.around((x, y), (w * math.exp(widening), h * math.exp(heightening)))

    def expected(self, interval: float) -> tuple[float, float]:
        """Where its centre should be after so long."""
        (w, h), time = self.size, _MOMENTUM * interval
        across, down = time * self.velocity_x, time * self.velocity_y
        return self.x + min(max(across, -w), w), self.y + min(max(down, -h), h)

    def box_in(self, picture: Picture, interval: float = 0.0) -> Box:
        return Box.around(picture.from_image(self.expected(interval)), self.size)

    def moved(
        self, picture: Picture, box: Box, roll: float, framing: BoxOffset, interval: float
    ) -> "Pose":
        """Go on to a box of the turned picture. An endless interval leaves the target at rest."""
        (x, y), (width, height) = picture.to_image(box.centre), picture.size
        x, y = min(max(x, 0), width), min(max(y, 0), height)
        zoom = max(min(1, 2 * width / box.w, 2 * height / box.h), SMALLEST_SIDE / min(box.size))
        place = Pose(x, y, math.log(box.w * zoom), math.log(box.h * zoom), roll)[:5]
        if math.isinf(interval):
            return Pose(*place, 0.0, 0.0, self.stray, *framing)
        share = faded(interval, _SMOOTHING)
        across = self.velocity_x + share * ((x - self.x) / interval - self.velocity_x)
        down = self.velocity_y + share * ((y - self.y) / interval - self.velocity_y)
        stray = min(self._squared_step((x, y), interval), 1 / 4)
        stray = self.stray + faded(interval, _HABIT) * (stray - self.stray)
        return Pose(*place, across, down, stray, *framing)

    def step_cost(self, centre: tuple[float, float], interval: float) -> float:
        """How unlikely a step to this point of the image is. Its tails are heavy: targets leap."""
        usual = _LEAST_STRAY + _LEEWAY * self.stray
        return math.log1p(min(self._squared_step(centre, interval) / usual, _FAR))

    def return_cost(self, centre: tuple[float, float], hidden_for: float) -> float:
        """Likewise for a target that has been out of sight, and moves a size or so a second."""
        squared = math.dist(centre, self[:2]) ** 2 / math.prod(self.size)
        return math.log1p(min(squared / (_LEAST_STRAY + hidden_for), _FAR))

    def resize_cost(self, box: Box) -> float:
        return abs(math.log(box.w * box.h) - self.log_width - self.log_height) / 2

    def _squared_step(self, centre: tuple[float, float], interval: float) -> float:
        unit = math.prod(self.size) * max(interval / USUAL_INTERVAL, 1)
        return math.dist(centre, self.expected(interval)) ** 2 / unit


def boxes_in(picture: Picture, motion: Array) -> Array:
    """The (n, 4) boxes of (n, k) motion, in a turned picture."""
    centres, sizes = motion[:, :2], np.exp(motion[:, 2:4])
    if picture.angle:
        cos, sin = math.cos(picture.angle), math.sin(picture.angle)
        centres = (centres - picture.pivot) @ np.array([[cos, -sin], [sin, cos]]) + picture.pivot
    return np.concatenate([centres - sizes / 2, sizes], axis=1)


def outlines_of(motion: Array, pose: Pose) -> Array:
    """(n, 4) upright boxes around particles that differ from `pose` only in place and size."""
    x, y, w, h = enclosing(pose.outline(pose.roll), pose.roll)
    zooms = np.exp(motion[:, 2:3] - pose.log_width)
    return np.asarray(motion[:, :2].dot(_CORNER) + zooms * (x - pose.x, y - pose.y, w, h))


def rescaled(motion: Array, across: float, down: float) -> Array:
    """The same motion in an image resized by these factors."""
    moved = motion.copy()
    moved[:, [0, 1, 5, 6]] *= (across, down, across, down)
    moved[:, 2:4] += np.log([across, down])
    return moved
