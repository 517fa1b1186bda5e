"""Head orientations on Pointing'04, and the steadiness of `facing`."""

import re
import sys

import cv2
import numpy as np
import pytest

from pafimocs_ros import InputError
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks._head_pose import Gaze, HeadPoseEstimator, Orientation
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.networks.model_files import FSANET

FRAME = 1 / 30


@pytest.fixture(scope="module")
def measure(real_data):
    """Gives the orientation of the largest face of an image, after `quarters` clockwise turns."""
    if not FSANET.can_run():
        pytest.skip("onnxruntime is not installed")
    folder = str(real_data / "models")
    detector, estimator = YuNet(folder), HeadPoseEstimator(folder)

    def measure(image, quarters=0, exposure=1.0):
        boxes = detector.detect(cv2.resize(image, None, fx=0.5, fy=0.5))
        if not boxes:
            return None
        box = max(boxes, key=lambda box: box.side).scaled(2, 2)
        for _ in range(quarters):
            box = Box(len(image) - box.y - box.h, box.x, box.h, box.w)
            image = np.rot90(image, -1)
        picture = Picture.of((image * exposure).astype(np.uint8))
        return estimator.orientation(picture, box, 90 * quarters)

    return measure


@pytest.fixture
def turned_head(real_data):
    return cv2.imread(str(real_data / "faces/pose/p2/yaw+45pitch+15.jpg"))


def facing(*orientations):
    gaze = Gaze()
    return [gaze.observe(each, FRAME) or gaze.facing for each in orientations]


@pytest.mark.slow
def test_the_errors_and_facing_on_real_heads(real_data, measure):
    paths = sorted((real_data / "faces/pose").glob("*/*.jpg"))
    found = {path: pose for path in paths if (pose := measure(cv2.imread(str(path))))}
    assert len(found) > 0.97 * len(paths)
    truth = np.array([re.findall(r"[+-]\d+", path.stem) for path in found], float)
    errors = np.abs(np.array(list(found.values()))[:, :2] - truth)
    errors = errors[(np.abs(truth) <= (75, 30)).all(axis=1)].mean(axis=0)
    faces = np.array([facing(pose)[0] for pose in found.values()])
    near = faces[(np.abs(truth) <= 15).all(axis=1)].mean()
    far = faces[(np.abs(truth) >= 45).any(axis=1)].mean()
    print(f"{len(found)} of {len(paths)}: errors {errors}, facing {near:.1%} and {far:.1%}")
    assert errors.max() <= 10
    assert near >= 0.9
    assert far <= 0.01


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_rolled_camera_changes_nothing(measure, turned_head, quarters):
    assert measure(turned_head, quarters) == pytest.approx(measure(turned_head), abs=1)


def test_a_dark_picture_changes_little(measure, turned_head):
    assert measure(turned_head, exposure=0.15) == pytest.approx(measure(turned_head), abs=3)


def test_roll_is_clockwise_and_a_level_head_has_none(real_data, measure, turned_head):
    assert abs(measure(turned_head).roll) < 8
    image = cv2.imread(str(real_data / "faces/pose/p2/yaw+00pitch+00.jpg"))
    leaning = cv2.warpAffine(image, cv2.getRotationMatrix2D((192, 144), -20, 1), (384, 288))
    assert measure(leaning).roll - measure(image).roll == pytest.approx(20, abs=5)


@pytest.mark.parametrize(
    ("orientation", "angle", "nose", "chin"),
    [
        ((0, 0, 0), 0, (0, 0, -1), (0, 1, 0)),
        ((90, 0, 0), 0, (-1, 0, 0), (0, 1, 0)),
        ((0, 90, 0), 0, (0, -1, 0), (0, 0, -1)),
        ((0, 0, 90), 0, (0, 0, -1), (-1, 0, 0)),
        ((90, 0, 0), 90, (0, -1, 0), (-1, 0, 0)),
    ],
)
def test_the_rotation_points_the_nose_and_the_chin(orientation, angle, nose, chin):
    rotation = Orientation(*orientation).rotation(angle)
    assert rotation @ (0, 0, -1) == pytest.approx(nose, abs=1e-9)
    assert rotation @ (0, 1, 0) == pytest.approx(chin, abs=1e-9)


@pytest.mark.parametrize("yaw", range(20, 50, 3))
def test_noise_about_any_angle_does_not_make_facing_flicker(yaw):
    noise = np.random.default_rng(yaw).normal(0, 3, (600, 3))
    states = facing(*(Orientation(yaw + a, b, c) for a, b, c in noise))
    assert np.count_nonzero(np.diff(states)) <= 1


def test_a_turn_counts_within_half_a_second_and_one_bad_frame_never():
    front, side = Orientation(0, 0, 0), Orientation(70, 0, 0)
    assert (facing(front), facing(side)) == ([True], [False])
    assert not facing(front, *[side] * 15)[-1]
    assert facing(side, *[front] * 15)[-1]
    gaze = Gaze()
    for orientation in front, side, front, side:
        gaze.observe(orientation, 1.0)
        assert gaze.facing


def test_what_is_missing_is_named(real_data, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"FSA-Net is not in model_dir .* models fetch"):
        HeadPoseEstimator(str(tmp_path))
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match="FSA-Net needs onnxruntime: run"):
        HeadPoseEstimator(str(real_data / "models"))
