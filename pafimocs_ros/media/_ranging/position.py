"""Where a box lies in the camera's optical frame: x right, y down, z forward."""

import math
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any, Protocol

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError

_FISHEYE_MODELS = ("equidistant", "fisheye")
_PINHOLE_MODELS = ("plumb_bob", "rational_polynomial", "")
_MOST_COEFFICIENTS = 14
_MOST_STRETCH = 0.02  # a resized image's sides are rounded
# OpenCV's default of five rounds leaves pixels of error at the edge of a wide lens.
_UNDISTORT_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-6)
# In box sizes from its centre: the centre, and a short piece of the left and of the right edge.
_CENTRE_AND_EDGES = np.array([(0, 0), (-0.5, -0.1), (-0.5, 0.1), (0.5, -0.1), (0.5, 0.1)])

Position = tuple[float, float, float]  # m


class Calibration(Protocol):
    """A CameraInfo, or anything with its fields."""

    width: int
    height: int
    distortion_model: str
    d: Any
    k: Any
    p: Any
    roi: Any


def position_of(
    box: Box,
    image_size: tuple[int, int],
    info: Calibration,
    width: float,
    rectified: bool = False,
    *,
    sideways: bool = False,
    depth: float | None = None,
) -> Position:
    """Return the centre of a target `width` metres wide, or say why the calibration gives none.

    A head is as wide from every side, so its range comes from the angle that the box spans: from
    top to bottom if it lies `sideways` in the image. A measured `depth` takes the place of that.
    """
    steps = _CENTRE_AND_EDGES[:, ::-1] if sideways else _CENTRE_AND_EDGES
    pixels = _on_sensor(box.centre + steps * box.size, image_size, info)
    rays = np.column_stack([_rays(pixels, info, rectified), np.ones(len(pixels))])
    half_angle = _half_angle(rays[0], rays[1::2], rays[2::2])
    if depth is None and half_angle > 0:
        depth = width / 2 / math.tan(half_angle) / float(np.linalg.norm(rays[0]))
    position = rays[0] * (depth or math.nan) - (_camera_offset(info) if rectified else 0)
    if not np.isfinite(position).all():
        raise InputError("the calibration does not hold where the target is")
    x, y, z = position.tolist()
    return x, y, z


def calibration_from(fields: Mapping[str, Any]) -> Calibration:
    """Take a CameraInfo's fields as `Source.calibration` gives them; those left out are empty."""
    empty = {"width": 0, "height": 0, "distortion_model": "", "d": [], "p": [0.0] * 12}
    roi = dict.fromkeys(("x_offset", "y_offset", "width", "height"), 0) | fields.get("roi", {})
    return SimpleNamespace(**{**empty, **fields, "roi": SimpleNamespace(**roi)})


def ideal_camera(image_size: tuple[int, int], field_of_view: float) -> Calibration:
    """Return an ideal pinhole camera with this horizontal field of view, in degrees."""
    width, height = image_size
    focal = width / 2 / math.tan(math.radians(field_of_view) / 2)
    matrix = [focal, 0.0, (width - 1) / 2, 0.0, focal, (height - 1) / 2, 0.0, 0.0, 1.0]
    return calibration_from({"k": matrix})


def _half_angle(centre: Array, starts: Array, ends: Array) -> float:
    """The mean angle between a ray and the planes that each pair of rays spans; NaN if none."""
    normals = np.cross(starts, ends)
    with np.errstate(all="ignore"):
        sines = abs(normals @ centre) / np.linalg.norm(normals, axis=1) / np.linalg.norm(centre)
        return float(np.arcsin(sines.mean()))


def _camera_offset(info: Calibration) -> Array:
    """P's fourth column in metres: a stereo pair's second camera reports in the first's frame."""
    (fx, _, cx, tx), (_, fy, cy, ty), (_, _, _, tz) = np.reshape(info.p, (3, 4))
    return np.array([(tx - cx * tz) / fx, (ty - cy * tz) / fy, tz])


def _on_sensor(pixels: Array, image_size: tuple[int, int], info: Calibration) -> Array:
    """Undo cropping, binning and resizing, and count from pixel centres as intrinsics do."""
    roi = info.roi
    seen = (roi.width or info.width or image_size[0], roi.height or info.height or image_size[1])
    binned = np.divide(seen, [getattr(info, f"binning_{axis}", 0) or 1 for axis in "xy"])
    sized = (roi.width or info.width) and (roi.height or info.height)
    if sized and not math.isclose(*(binned / image_size), rel_tol=_MOST_STRETCH):
        # A camera's other modes crop its sensor, and nothing says where.
        shapes = "the image is {}x{}, but its calibration is for {:.0f}x{:.0f}"
        raise InputError(shapes.format(*image_size, *binned))
    return np.asarray(pixels * np.divide(seen, image_size) + (roi.x_offset, roi.y_offset) - 0.5)


def _rays(pixels: Array, info: Calibration, rectified: bool) -> Array:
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
    return undistort(
        points, matrix, distortion, R=np.eye(3), P=np.eye(3), criteria=_UNDISTORT_CRITERIA
    )
