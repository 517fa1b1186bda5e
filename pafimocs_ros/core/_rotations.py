"""Turns in space. SciPy has them too, but its import would double a node's time to start."""

import math

import cv2
import numpy as np
from numpy.typing import ArrayLike

from pafimocs_ros.core.arrays import Array


def turn_about(vector: ArrayLike) -> Array:
    """The (3, 3) turn about a vector, by its length in radians."""
    return np.asarray(cv2.Rodrigues(np.asarray(vector, float))[0])


def turns(axes: str, *degrees: float) -> Array:
    """One turn after another, each about the named axis as the last ones have left it."""
    rotation = np.eye(3)
    for axis, angle in zip(axes, degrees, strict=True):
        rotation = rotation @ turn_about(np.eye(3)["xyz".index(axis)] * math.radians(angle))
    return rotation


def yxz_angles(rotation: Array) -> list[float]:
    """The degrees from which `turns("yxz", ...)` makes this rotation."""
    (_, _, a), (b, c, d), (_, _, e) = rotation.tolist()
    return [math.degrees(math.atan2(*each)) for each in ((a, e), (-d, math.hypot(b, c)), (b, c))]


def quaternion_of(rotation: Array) -> list[float]:
    """x, y, z and w."""
    vector = cv2.Rodrigues(rotation)[0].ravel()
    half = float(np.linalg.norm(vector)) / 2
    return [*(vector / 2 * np.sinc(half / math.pi)).tolist(), math.cos(half)]
