"""A target is projected through a known camera, and the pose must find it again."""

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo, RegionOfInterest

from pafimocs_ros import Box, InputError
from pafimocs_ros._retired.pose import assumed_calibration, locate
from pafimocs_ros.media._ranging.position import position_of

MATRIX = np.array([[400.0, 0, 330], [0, 410, 235], [0, 0, 1]])
SIZE = 640, 480
WIDTH = 0.16


def calibration(model="plumb_bob", distortion=(), **fields):
    fields = {"k": MATRIX.ravel(), "d": list(distortion)} | fields
    return CameraInfo(width=640, height=480, distortion_model=model, **fields)


def position(*arguments, **options):
    return position_of(*arguments, width=WIDTH, **options)


def box_of_a_ball(centre, distortion=(0.0,) * 4, project=cv2.projectPoints):
    """The box around the image of a ball that is WIDTH across."""
    directions = np.random.default_rng(0).normal(size=(4000, 1, 3))
    points = centre + WIDTH / 2 * directions / np.linalg.norm(directions, axis=2, keepdims=True)
    pixels = project(points, np.zeros(3), np.zeros(3), MATRIX, np.array(distortion))[0][:, 0] + 0.5
    return Box(*pixels.min(axis=0), *np.ptp(pixels, axis=0))


def test_a_pinhole_case_worked_by_hand():
    # On the axis, 40 px is 0.16 m at 1.6 m.
    assert position(Box.around((330.5, 235.5), (40, 50)), SIZE, calibration()) == pytest.approx(
        (0, 0, 1.6)
    )
    # Centred 100 px right of the principal point and 41 px above it.
    box = Box.around((430.5, 194.5), (40, 50))
    assert position(box, SIZE, calibration(), depth=1.6) == pytest.approx((0.4, -0.16, 1.6))


@pytest.mark.parametrize("sideways", [False, True])
@pytest.mark.parametrize(("across", "down"), [(30, 0), (-55, 0), (0, 40), (45, -35)])
def test_a_head_is_as_far_away_off_the_axis(across, down, sideways):
    ray = np.append(np.tan(np.radians([across, down])), 1)
    truth = 1.5 * ray / np.linalg.norm(ray)
    box = box_of_a_ball(truth)
    taller = Box.around(box.centre, np.multiply(box.size, (1.3, 1) if sideways else (1, 1.3)))
    found = position(taller, SIZE, calibration(), sideways=sideways)
    assert found == pytest.approx(truth, abs=0.015)


def test_the_second_camera_of_a_stereo_pair_reports_in_the_frame_of_the_first():
    truth, baseline = np.array([0.3, 0.1, 1.5]), np.array([0.12, 0.02, 0])
    info = calibration(p=np.c_[MATRIX, -MATRIX @ baseline].ravel())
    box = box_of_a_ball(truth - baseline)
    for depth in None, 1.5:
        found = position(box, SIZE, info, rectified=True, depth=depth)
        assert found == pytest.approx(truth, abs=0.005)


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
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    box = box_of_a_ball(truth, distortion, project)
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
    pose = locate(Box.around((640, 240), (20, 20)), SIZE, assumed_calibration(SIZE, 90), WIDTH)
    assert (pose.position.x / pose.position.z, pose.position.y) == pytest.approx((1, 0))


@pytest.mark.parametrize("size", [(640, 360), (480, 640), (1280, 480)])
def test_an_image_of_another_shape_is_refused(size):
    with pytest.raises(InputError, match=f"is {size[0]}x{size[1]}, but .* for 640x480"):
        position(Box(10, 10, 40, 40), size, calibration())


def test_rounded_sides_and_uneven_binning_are_no_other_shape():
    box = Box(400, 150, 40, 50)
    expected = pytest.approx(position(box, SIZE, calibration()))
    assert position(box.scaled(213 / 640, 160 / 480), (213, 160), calibration()) == expected
    assert position(box.scaled(0.5, 1), (320, 480), calibration(binning_x=2)) == expected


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
