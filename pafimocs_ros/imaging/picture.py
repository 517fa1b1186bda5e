"""A camera frame, read only where it is needed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, enclosing
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import check_image_size

_BRIGHTEST = 1e5  # on the 0 to 255 scale; keeps sums of squares finite in float32
# Up to this step between samples, a bilinear read takes in every pixel. Beyond it a window is read
# twice as finely and no more, which bounds its cost however large the image.
_WIDEST_STEP = 2.0  # px
_LEAST_SPAN = 32  # px


@dataclass(frozen=True)
class Picture:
    """Grey, BGR or BGRA `pixels`, and the factor that brings them to a scale of 0 to 255.

    A picture that is `turned` is read as if the camera had rolled with something that has turned
    clockwise by `angle` radians about `pivot`: that thing stands as it did, and stays in its place.
    """

    pixels: Array
    scale: float = 1.0
    angle: float = 0.0
    pivot: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, image: Array, scale: float | None = None) -> "Picture":
        """Check a user's image. Without `scale`, choose the one that suits it."""
        if not isinstance(image, np.ndarray) or image.dtype.kind not in "uif":
            kind = getattr(image, "dtype", type(image).__name__)
            raise InputError(f"an image must be a numpy array of numbers, not {kind}")
        if image.ndim == 3 and image.shape[2] == 1:
            image = image[..., 0]
        if image.ndim != 2 and image.shape[2:] not in ((3,), (4,)):
            raise InputError(f"an image must be grey, BGR or BGRA, not of shape {image.shape}")
        check_image_size(image.shape[1], image.shape[0])
        if image.ndim == 3 and image.shape[:2] == (1, 1):  # OpenCV 4.5.4 misreads its strides
            image = image[..., 1]
        if image.dtype not in (np.uint8, np.uint16, np.float32):
            image = image.astype(np.float32)
        image = np.ascontiguousarray(image)
        return cls(image, _suitable_scale(image) if scale is None else scale)

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]

    def turned(self, angle: float, pivot: tuple[float, float]) -> "Picture":
        return Picture(self.pixels, self.scale, angle, pivot)

    def to_image(self, point: tuple[float, float]) -> tuple[float, float]:
        """Where a point of this picture lies in the unturned image."""
        return _turn(point, self.angle, self.pivot)

    def from_image(self, point: tuple[float, float]) -> tuple[float, float]:
        return _turn(point, -self.angle, self.pivot)

    def box_in_image(self, box: Box) -> Box:
        """The upright box, in the unturned image, around what `box` holds."""
        return enclosing(Box.around(self.to_image(box.centre), box.size), self.angle)

    def box_from_image(self, box: Box, like: Box) -> Box:
        """Undo `box_in_image`, for something of about the shape of `like`."""
        around = enclosing(like, self.angle)
        across, down = box.w / around.w, box.h / around.h
        share = math.cos(self.angle) ** 2  # of the image's width that is the thing's own width
        w, h = across**share * down ** (1 - share), down**share * across ** (1 - share)
        return Box.around(self.from_image(box.centre), (like.w * w, like.h * h))

    def boxes_in_image(self, boxes: Array) -> Array:
        """`box_in_image` for (n, 4) boxes."""
        if not self.angle:
            return boxes
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        turn = np.array([[cos, sin], [-sin, cos]])
        centres = (boxes[:, :2] + boxes[:, 2:] / 2 - self.pivot) @ turn + self.pivot
        sizes = np.sqrt(boxes[:, 2:] ** 2 @ turn**2)
        return np.hstack([centres - sizes / 2, sizes])

    def window(self, box: Box, rows: int, columns: int) -> Array:
        """Resample a box to float32 grey or BGR. Beyond the image, its edge is repeated."""
        fine = _oversampling(box, rows, columns)
        window = self.resample(box, rows * fine, columns * fine)
        if fine > 1:
            window = cv2.resize(window, (columns, rows), interpolation=cv2.INTER_AREA)
        return self.levels(window)

    def window_near(self, box: Box, side: int) -> tuple[Array, Box]:
        """Like `window` for a square, but faster: returns the box too, moved to whole pixels."""
        fine, (width, height) = _oversampling(box, side, side), self.size
        across = _Span.of(box.x, box.w, width, side * fine)
        down = _Span.of(box.y, box.h, height, side * fine)
        if across is None or down is None or self.angle:
            return self.window(box, side, side), box
        window = cv2.resize(self.pixels[down.source, across.source], (across.inside, down.inside))
        if any(margins := down.margins + across.margins):
            window = cv2.copyMakeBorder(window, *margins, cv2.BORDER_REPLICATE)
        if fine > 1:
            window = cv2.resize(window, (side, side), interpolation=cv2.INTER_AREA)
        return self.levels(window), Box(across.start, down.start, across.length, down.length)

    def resample(self, box: Box, rows: int, columns: int) -> Array:
        """Read a box bilinearly, in the pixels' own type."""
        if not self.angle and box == (0, 0, *self.size):  # the same samples, five times as fast
            return cv2.resize(self.pixels, (columns, rows))
        across, down = box.w / columns, box.h / rows
        first = self.to_image((box.x + across / 2, box.y + down / 2))
        return _read_grid(self.pixels, first, (across, down), self.angle, rows, columns)

    def levels(self, pixels: Array) -> Array:
        """Bring some of this picture's pixels to finite float32 on the 0 to 255 scale."""
        levels = (pixels[..., :3] if self.pixels.shape[2:] == (4,) else pixels).astype(np.float32)
        if pixels.dtype == np.float32:
            limit = _BRIGHTEST / self.scale
            levels = np.clip(np.nan_to_num(levels, posinf=0, neginf=0), -limit, limit)
        if self.scale != 1:
            levels *= self.scale
        return levels


class _Span(NamedTuple):
    """One axis of a window: the whole pixels that it reads, and the samples that they fill."""

    source: slice
    inside: int
    margins: tuple[int, int]
    start: float
    length: float

    @classmethod
    def of(cls, start: float, length: float, limit: int, samples: int) -> "_Span | None":
        """None if so little is in the image that rounding would distort it."""
        first, end = max(round(start), 0), min(round(start + length), limit)
        inside = min(round((end - first) * samples / length), samples)
        if min(inside, end - first) < _LEAST_SPAN:
            return None
        step = (end - first) / inside
        before = min(max(round((first - start) / step), 0), samples - inside)
        margins = before, samples - inside - before
        return cls(slice(first, end), inside, margins, first - before * step, samples * step)


def _oversampling(box: Box, rows: int, columns: int) -> int:
    return 1 if box.w * box.h <= _WIDEST_STEP**2 * rows * columns else 2


def _read_grid(
    pixels: Array,
    first: tuple[float, float],
    steps: tuple[float, float],
    angle: float,
    rows: int,
    columns: int,
) -> Array:
    """Sample bilinearly from the `first` point on, on a grid that is turned by `angle`."""
    (x, y), (across, down), cos, sin = first, steps, math.cos(angle), math.sin(angle)
    to_image = np.array((across * cos, -down * sin, x - 0.5, across * sin, down * cos, y - 0.5))
    flags, border = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
    return cv2.warpAffine(pixels, to_image.reshape(2, 3), (columns, rows), None, flags, border)


def _turn(
    point: tuple[float, float], angle: float, pivot: tuple[float, float]
) -> tuple[float, float]:
    if not angle:
        return point
    x, y, cos, sin = point[0] - pivot[0], point[1] - pivot[1], math.cos(angle), math.sin(angle)
    return pivot[0] + cos * x - sin * y, pivot[1] + sin * x + cos * y


def to_grey(window: Array) -> Array:
    return cv2.cvtColor(window, cv2.COLOR_BGR2GRAY) if window.ndim == 3 else window


def to_bytes(window: Array) -> Array:
    """Turn a window into the 8-bit BGR that detectors and networks take."""
    clipped = cv2.convertScaleAbs(window)
    return clipped if clipped.ndim == 3 else cv2.cvtColor(clipped, cv2.COLOR_GRAY2BGR)


def _suitable_scale(image: Array) -> float:
    """Guess the sensor's range from the brightest pixel: 0 to 1, or a whole number of bits."""
    if image.dtype == np.uint8:
        return 1.0
    colours = image[..., :3] if image.ndim == 3 else image
    peak = float(colours.max(initial=0, where=np.isfinite(colours)))
    if image.dtype == np.float32 and peak <= 2:
        return 255.0
    # A float image may overshoot its range a little, as after filtering.
    headroom = 2 if image.dtype == np.float32 and peak < 510 else 1
    return 255 / (2.0 ** max(8, math.ceil(math.log2(peak / headroom + 1))) - 1)
