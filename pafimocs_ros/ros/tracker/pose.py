"""Where a box lies in the camera's optical frame: x right, y down, z forward."""

import math
from collections.abc import Callable

import cv2
import numpy as np
from geometry_msgs.msg import Point, Pose
from sensor_msgs.msg import CameraInfo

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError

_FISHEYE_MODELS = ("equidistant", "fisheye")
_PINHOLE_MODELS = ("plumb_bob", "rational_polynomial", "")
_MOST_COEFFICIENTS = 14
# OpenCV's default of five rounds leaves pixels of error at the edge of a wide lens.
_UNTIL_EXACT = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-6)


def locate(
    box: Box, image_size: tuple[int, int], info: CameraInfo, width: float, rectified: bool = False
) -> Pose:
    """Return the pose of a target `width` metres wide, or say why the calibration gives none.

    The orientation is not measured and stays the identity.
    """
    x, y = box.centre
    pixels = np.array([(box.x, y), (x, y), (box.x + box.w, y)])
    left, centre, right = _rays(_on_sensor(pixels, image_size, info), info, rectified)
    span = float(np.linalg.norm(right - left))
    if not 0 < span < np.inf or not np.isfinite(centre).all():
        raise InputError("the calibration does not hold where the target is")
    depth = width / span
    return Pose(position=Point(x=float(centre[0] * depth), y=float(centre[1] * depth), z=depth))


def assumed_calibration(image_size: tuple[int, int], field_of_view: float) -> CameraInfo:
    """Return an ideal pinhole camera with this horizontal field of view, in degrees."""
    width, height = image_size
    focal = width / 2 / math.tan(math.radians(field_of_view) / 2)
    return CameraInfo(k=[focal, 0.0, (width - 1) / 2, 0.0, focal, (height - 1) / 2, 0.0, 0.0, 1.0])


def _on_sensor(pixels: Array, image_size: tuple[int, int], info: CameraInfo) -> Array:
    """Undo cropping, binning and resizing, and count from pixel centres as intrinsics do."""
    roi = info.roi
    seen = (roi.width or info.width or image_size[0], roi.height or info.height or image_size[1])
    return np.asarray(pixels * np.divide(seen, image_size) + (roi.x_offset, roi.y_offset) - 0.5)


def _rays(pixels: Array, info: CameraInfo, rectified: bool) -> Array:
    """Turn (n, 2) pixels into (n, 2) points on the plane z = 1."""
    matrix = np.reshape(info.p, (3, 4))[:, :3] if rectified else np.reshape(info.k, (3, 3))
    if not (np.isfinite(matrix).all() and matrix[0, 0] > 0 and matrix[1, 1] > 0):
        raise InputError("the camera is not calibrated")
    distortion = np.zeros(_MOST_COEFFICIENTS)
    given = [] if rectified else info.d[:_MOST_COEFFICIENTS]
    distortion[: len(given)] = given
    points = pixels.reshape(-1, 1, 2)
    if info.distortion_model in _FISHEYE_MODELS and not rectified:
        rays = cv2.fisheye.undistortPoints(points, matrix, distortion[:4])
    elif info.distortion_model in _PINHOLE_MODELS or not distortion.any():
        rays = _undistort(points, matrix.copy(), distortion)
    else:
        raise InputError(f"the distortion model {info.distortion_model!r} is not known")
    return np.reshape(rays, (-1, 2))


def _undistort(points: Array, matrix: Array, distortion: Array) -> Array:
    # OpenCV 5 moved the criteria into the plain function.
    undistort: Callable[..., Array] = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
    return undistort(points, matrix, distortion, R=np.eye(3), P=np.eye(3), criteria=_UNTIL_EXACT)
