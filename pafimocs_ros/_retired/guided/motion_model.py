"""Where the target is, how it moves, and where it can be."""

import math

import numpy as np

from pafimocs_ros.core.boxes import Box, share_inside
from pafimocs_ros.core.limits import SMALLEST_SIDE

_SMOOTHING = 0.2  # s, of the velocity
_MOMENTUM = 0.5  # share of the velocity that is expected to last
_LEAST_TURN = 0.1  # rad; the correlation filter copes with less, and a level picture reads faster
_BORNE_OUT = 0.3  # likeness
_FADING = 0.4  # s
# A size that is measured while the target looks unlike its first view is as likely to be drift.
_UNLIKE, _ALIKE = 0.4, 0.6  # likeness
_RELAXING = 1.5  # s in which such a size returns to the last one that was borne out
_PROVING, _GIVING_IN = 0.15, 1.5  # s in which that one follows, with and without likeness
_LEAST_INSIDE = 0.45  # share of the box
_MOST_STRETCH = 2.0  # of the ratio of the sides, from that of the start box


class MotionModel:
    def __init__(self, box: Box, image_size: tuple[float, float]) -> None:
        self.box = box
        self.angle = 0.0  # rad, clockwise since the start
        self._last_angle, self._pending, self._tries = 0.0, 0.0, 0
        self._image_size = np.array(image_size, float)
        self._shape = box.w / box.h
        self._velocity = np.zeros(2)  # px/s
        self._proven_area = box.w * box.h

    def expected(self, interval: float) -> Box:
        (x, y), (w, h) = self.box.centre, self.box.size
        across, down = (_MOMENTUM * interval * self._velocity).tolist()
        return Box.around((x + min(max(across, -w), w), y + min(max(down, -h), h)), (w, h))

    def advance(self, box: Box, interval: float) -> None:
        """Go on to `box`. An endless interval, as after a loss, leaves the target at rest."""
        velocity = np.subtract(box.centre, self.box.centre) / interval
        self._velocity += (1 - math.exp(-interval / _SMOOTHING)) * (velocity - self._velocity)
        self.box = box
        if math.isinf(interval):
            self._proven_area = box.w * box.h

    def steadied(self, box: Box, likeness: float, interval: float) -> Box:
        """Hold back a change of size that the first view does not bear out, by `likeness`."""
        doubt = min(max((_ALIKE - likeness) / (_ALIKE - _UNLIKE), 0), 1)
        area, rate = box.w * box.h, (1 - doubt) / _PROVING + 1 / _GIVING_IN
        self._proven_area *= (area / self._proven_area) ** -math.expm1(-rate * interval)
        zoom = (self._proven_area / area) ** (-math.expm1(-doubt * interval / _RELAXING) / 2)
        return Box.around(box.centre, (box.w * zoom, box.h * zoom))

    def turn(self, step: float, likeness: float, interval: float) -> None:
        """An angle that the first view does not bear out, by `likeness`, fades as drift would."""
        doubt = min(max(1 - likeness / _BORNE_OUT, 0), 1)
        self._pending = self._pending * math.exp(-interval / _FADING) + step
        angle = self.angle * math.exp(-doubt * interval / _FADING)
        if abs(self._pending) > _LEAST_TURN:
            angle, self._pending = math.remainder(angle + self._pending, math.tau), 0.0
        self.angle = self._last_angle = angle if abs(angle) > _LEAST_TURN / 2 else 0.0

    def try_other_angle(self) -> None:
        """A lost target is sought as it last was and as it was at first, in turn."""
        self._tries += 1
        self.angle = self._last_angle if self._tries // 2 % 2 == 0 else 0.0

    def outside(self, box: Box) -> float:
        """The share of the box that lies beyond the image."""
        return 1 - share_inside(box, Box(0, 0, *self._image_size.tolist()))

    def has_left(self, box: Box, at_first: float) -> bool:
        """Most of the box is gone, counted from the share that was outside `at_first`."""
        return 1 - self.outside(box) < _LEAST_INSIDE * (1 - at_first)

    def bounded(self, box: Box) -> Box:
        """Keep the centre in the image, and the size and shape within reason."""
        width, height = self._image_size.tolist()
        stretch = min(max(box.w / box.h / self._shape, 1 / _MOST_STRETCH), _MOST_STRETCH)
        side, root = math.sqrt(box.w * box.h), math.sqrt(stretch * self._shape)
        w = min(max(side * root, SMALLEST_SIDE), 2 * width)
        h = min(max(side / root, SMALLEST_SIDE), 2 * height)
        x, y = box.centre
        return Box.around((min(max(x, 0), width), min(max(y, 0), height)), (w, h))

    def rescale(self, across: float, down: float) -> None:
        self.box = self.box.scaled(across, down)
        self._shape *= across / down
        self._proven_area *= across * down
        self._image_size *= (across, down)
        self._velocity *= (across, down)
