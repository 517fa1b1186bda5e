"""A target is projected through a known camera, and the pose must find it again."""

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo, RegionOfInterest

from pafimocs_ros import Box, InputError
from pafimocs_ros.ros.tracker.pose import assumed_calibration, locate

MATRIX = np.array([[400.0, 0, 330], [0, 410, 235], [0, 0, 1]])
SIZE = 640, 480
WIDTH = 0.16


def calibration(model="plumb_bob", distortion=(), **fields):
    fields = {"k": MATRIX.ravel(), "d": list(distortion)} | fields
    return CameraInfo(width=640, height=480, distortion_model=model, **fields)


def position(*arguments, **options):
    point = locate(*arguments, width=WIDTH, **options).position
    return point.x, point.y, point.z


def test_a_pinhole_case_worked_by_hand():
    # Centred 100 px right of the principal point and 41 px above it; 40 px is 0.16 m at 1.6 m.
    box = Box.around((430.5, 194.5), (40, 50))
    assert position(box, SIZE, calibration()) == pytest.approx((0.4, -0.16, 1.6))


@pytest.mark.parametrize(
    ("model", "distortion"),
    [
        ("plumb_bob", (-0.3, 0.1, 0.001, -0.002, 0.0)),
        ("rational_polynomial", (0.5, 0.1, 0.0, 0.0, 0.01, 0.9, 0.2, 0.02)),
        ("equidistant", (-0.02, 0.01, 0.0, 0.0)),
    ],
)
def test_distortion_is_undone(model, distortion):
    truth = np.array([1.2, 0.1, 2.0])
    edges = (truth + np.outer([-0.5, 0.5], [WIDTH, 0, 0]))[:, None]
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    pixels = project(edges, np.zeros(3), np.zeros(3), MATRIX, np.array(distortion))[0][:, 0] + 0.5
    box = Box.around(pixels.mean(axis=0), [np.ptp(pixels[:, 0])] * 2)
    assert position(box, SIZE, calibration(model, distortion)) == pytest.approx(truth, rel=0.01)
    assert position(box, SIZE, calibration()) != pytest.approx(truth, rel=0.1)


def test_resized_cropped_and_rectified_images_give_the_same_position():
    box = Box(400, 150, 40, 50)
    expected = pytest.approx(position(box, SIZE, calibration()))
    assert position(box.scaled(0.5, 0.5), (320, 240), calibration()) == expected
    crop = RegionOfInterest(x_offset=300, y_offset=100, width=200, height=200)
    assert position(Box(50, 25, 20, 25), (100, 100), calibration(roi=crop)) == expected
    projection = np.c_[MATRIX, np.zeros(3)].ravel()
    raw_lens = calibration(distortion=[0.3], k=2 * MATRIX.ravel(), p=projection)
    assert position(box, SIZE, raw_lens, rectified=True) == expected


def test_the_assumed_camera_sees_its_field_of_view():
    x, y, z = position(Box.around((640, 240), (20, 20)), SIZE, assumed_calibration(SIZE, 90))
    assert (x / z, y) == pytest.approx((1, 0))


@pytest.mark.parametrize(
    ("info", "cause"),
    [
        (CameraInfo(), "not calibrated"),
        (calibration(k=np.full(9, np.nan)), "not calibrated"),
        (calibration("omni", [0.1]), "'omni' is not known"),
        (calibration(distortion=[np.nan]), "does not hold"),
    ],
)
def test_a_useless_calibration_is_named(info, cause):
    with pytest.raises(InputError, match=cause):
        position(Box(10, 10, 40, 40), SIZE, info)
