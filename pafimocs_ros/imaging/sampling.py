"""Patches for many boxes at once."""

import math
from functools import lru_cache

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.limits import SMALLEST_SIDE
from pafimocs_ros.imaging.picture import Picture, to_grey

_REMAP_SIDE = 32_766  # OpenCV's limit
_LARGEST_SIDE = 256


def template_shape(box: Box, side: int) -> tuple[int, int]:
    """Rows and columns: `side` by `side`, or for 0 the box's own pixels, within limits."""
    if side:
        return max(side, SMALLEST_SIDE), max(side, SMALLEST_SIDE)
    shrink = min(1.0, _LARGEST_SIDE / math.sqrt(box.w * box.h))
    rows, columns = (max(round(length * shrink), SMALLEST_SIDE) for length in (box.h, box.w))
    return rows, columns


def nearest_patches(picture: Picture, boxes: Array, rows: int, columns: int) -> Array:
    """Read (n, 4) boxes at rounded positions, as the paper does: (n, rows * columns) grey."""
    width, height = picture.size
    xs, ys = _sample_points(boxes, rows, columns)
    xs = np.clip(np.floor(xs + 0.5), 0, width - 1).astype(np.intp)
    ys = np.clip(np.floor(ys + 0.5), 0, height - 1).astype(np.intp)
    pixels = picture.pixels.reshape(width * height, *picture.pixels.shape[2:])
    places = (ys[:, :, None] * width + xs[:, None, :]).reshape(len(boxes), -1)
    return to_grey(picture.levels(pixels.take(places, axis=0)))


def smooth_patches(window: Array, boxes: Array, rows: int, columns: int) -> Array:
    """Read (n, 4) boxes of a grey window bilinearly: (n, rows, columns)."""
    corners = (boxes - (0.5, 0.5, 0, 0)).astype(np.float32)
    points = corners.dot(_point_grid(rows, columns)).reshape(-1, columns, 2)
    linear, border = cv2.INTER_LINEAR, cv2.BORDER_REPLICATE
    parts = [
        cv2.remap(window, points[first : first + _REMAP_SIDE], None, linear, None, border)  # type: ignore[call-overload]
        for first in range(0, len(points), _REMAP_SIDE)
    ]
    return (parts[0] if len(parts) == 1 else np.vstack(parts)).reshape(-1, rows, columns)


@lru_cache(maxsize=4)
def _point_grid(rows: int, columns: int) -> Array:
    """Turns a box into the x and y of each centre of an even grid over it, row by row."""
    grid = np.zeros((4, rows, columns, 2), np.float32)
    grid[::2, ..., 0], grid[1::2, ..., 1] = _grid(columns)[:, None], _grid(rows)[..., None]
    return grid.reshape(4, -1)


def _sample_points(boxes: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """Pixel indices, (n, columns) and (n, rows), of the centres of an even grid over each box."""
    return boxes[:, ::2] @ _grid(columns) - 0.5, boxes[:, 1::2] @ _grid(rows) - 0.5


@lru_cache(maxsize=16)
def _grid(count: int) -> Array:
    """Turns a start and a length into the centres of `count` equal parts."""
    return np.array([np.ones(count), (np.arange(count) + 0.5) / count])
