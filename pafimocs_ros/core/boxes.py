"""Boxes in pixels: 0-based, with the origin at the top-left corner of the top-left pixel."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError


class Box(NamedTuple):
    """An upright rectangle."""

    x: float
    y: float
    w: float
    h: float

    @classmethod
    def around(cls, centre: Iterable[float], size: Iterable[float]) -> "Box":
        (x, y), (w, h) = centre, size
        return cls(float(x - w / 2), float(y - h / 2), float(w), float(h))

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.w / 2, self.y + self.h / 2

    @property
    def size(self) -> tuple[float, float]:
        return self.w, self.h

    @property
    def side(self) -> float:
        """That of a square of the same area."""
        return math.sqrt(self.w * self.h)

    def scaled(self, across: float, down: float) -> "Box":
        """Return the same region in an image resized by these factors."""
        return Box(self.x * across, self.y * down, self.w * across, self.h * down)

    def __str__(self) -> str:
        return ",".join(f"{value:g}" for value in self)


def parse_box(value: str | Iterable[Any]) -> Box:
    """Read four numbers, or text such as `10,20,30,40` or `[10, 20, 30, 40]`, as a box."""
    try:
        parts = (
            re.split(r"[,;\s]+", value.strip("[]() \t\r\n")) if isinstance(value, str) else value
        )
        box = Box(*(float(part) for part in parts))
    except (TypeError, ValueError):
        raise InputError(f"a box is four numbers x, y, w, h, not {value!r}") from None
    if not all(math.isfinite(number) for number in box):
        raise InputError(f"the box {box} holds a number that is not finite")
    if box.w <= 0 or box.h <= 0:
        raise InputError(f"the box {box} is empty: its width and height must be above 0")
    return box


def overlap(first: ArrayLike, second: ArrayLike) -> Array:
    """Intersection over union of (..., 4) boxes; 0 where either holds NaN."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    far = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:])
    shared = np.maximum(far - np.maximum(a[..., :2], b[..., :2]), 0).prod(axis=-1)
    union = a[..., 2:].prod(axis=-1) + b[..., 2:].prod(axis=-1) - shared
    return np.asarray(np.nan_to_num(shared / np.maximum(union, 1e-12)))


def overlap_of(first: Box, second: Box) -> float:
    """`overlap` for two finite boxes, at a twentieth of its cost."""
    shared = _shared_area(first, second)
    return shared and shared / (first.w * first.h + second.w * second.h - shared)


def share_inside(box: Box, other: Box) -> float:
    """The share of `box` that lies in `other`."""
    shared = _shared_area(box, other)
    return shared and shared / (box.w * box.h)


def _shared_area(first: Box, second: Box) -> float:
    across = min(first.x + first.w, second.x + second.w) - max(first.x, second.x)
    down = min(first.y + first.h, second.y + second.h) - max(first.y, second.y)
    return across * down if across > 0 and down > 0 else 0.0


def enclosing(box: Box, angle: float) -> Box:
    """The upright box around the ellipse in `box`, once that is turned by `angle` radians."""
    if not angle:
        return box
    cos, sin = math.cos(angle), math.sin(angle)
    size = math.hypot(box.w * cos, box.h * sin), math.hypot(box.w * sin, box.h * cos)
    return Box.around(box.centre, size)
