"""A head's pose, and the messages that are made of it, on cases that can be worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pafimocs_ros import Box, Estimate
from pafimocs_ros.ros.tracker._people.heads import Head
from pafimocs_ros.ros.tracker._people.transforms import hri_transforms
from pafimocs_ros.tracking.estimate import SeenFace

from ros.stage import header

STRANGER = SeenFace(3, Box(10, 10, 40, 50), 0.8)
KNOWN = SeenFace(7, Box(90, 10, 40, 50), 0.9, True, 0.0, 0.0, 0.0, True, "Ada")
HALF = math.sqrt(0.5)


def axes(quaternion):
    return Rotation.from_quat([getattr(quaternion, part) for part in "xyzw"]).as_matrix().T


def heads():
    return [Head.of(STRANGER, (-1.0, 0.0, 2.0), 0), Head.of(KNOWN, (0.0, 0.0, 1.0), 0)]


@pytest.mark.parametrize(
    ("angles", "position", "camera_roll", "nose", "scalp"),
    [
        ({}, (0, 0, 2), 0, (0, 0, -1), (0, -1, 0)),
        ({}, (2, 0, 2), 0, (-HALF, 0, -HALF), (0, -1, 0)),
        ({}, (0, -2, 2), 0, (0, HALF, -HALF), (0, -HALF, -HALF)),
        ({"yaw": 90}, (0, 0, 2), 0, (-1, 0, 0), (0, -1, 0)),
        ({"yaw": -45}, (2, 0, 2), 0, (0, 0, -1), (0, -1, 0)),
        ({"pitch": 45}, (0, 0, 2), 0, (0, -HALF, -HALF), (0, -HALF, HALF)),
        ({"roll": 90}, (0, 0, 2), 0, (0, 0, -1), (1, 0, 0)),
        ({"yaw": 90}, (0, 0, 2), 90, (0, 1, 0), (-1, 0, 0)),
    ],
)
def test_x_points_out_of_the_face_and_z_to_the_scalp(angles, position, camera_roll, nose, scalp):
    pose = Head.of(replace(KNOWN, **angles), position, camera_roll).pose()
    x, _, z = axes(pose.orientation)
    assert np.array([x, z]) == pytest.approx(np.array([nose, scalp]), abs=1e-9)
    assert (pose.position.x, pose.position.y, pose.position.z) == pytest.approx(position)


def test_the_gaze_frame_is_an_optical_one_between_the_eyes():
    face, gaze = hri_transforms(heads()[1], header(0))
    assert (face.header, face.child_frame_id) == (header(0), "face_f7")
    assert (gaze.header.frame_id, gaze.child_frame_id) == ("face_f7", "gaze_f7")
    assert face.transform.translation.y == pytest.approx(-0.02)
    right, down, forward = axes(gaze.transform.rotation)
    assert [*right, *down, *forward] == pytest.approx([0, -1, 0, 0, 0, -1, 1, 0, 0])


def test_further_results_mark_the_target_who_is_facing_and_the_name():
    pytest.importorskip("vision_msgs", reason="vision_msgs is not installed")
    from pafimocs_ros.ros.tracker.detections import faces_message

    message = faces_message(Estimate(faces=(STRANGER, KNOWN)), header(0), heads())
    stranger, known = (detection.results for detection in message.detections)
    assert [each.hypothesis.class_id for each in stranger] == ["face"]
    assert [each.hypothesis.class_id for each in known] == ["face", "target", "facing", "name:Ada"]
    assert max(known, key=lambda each: each.hypothesis.score) is known[0]
    assert [stranger[0].pose.pose, known[0].pose.pose] == [head.pose() for head in heads()]
    assert (np.reshape(stranger[0].pose.covariance, (6, 6)).diagonal()[3:] > 3).all()
    assert not any(known[0].pose.covariance)


def test_markers_replace_the_last_and_show_only_a_measured_direction():
    messages = pytest.importorskip("visualization_msgs.msg", reason="it is not installed")
    from pafimocs_ros.ros.tracker._people.markers import markers_message

    first, *markers = markers_message(heads(), header(0)).markers
    assert first.action == messages.Marker.DELETEALL
    assert [(marker.ns, marker.id, marker.text) for marker in markers] == [
        ("heads", 3, ""),
        ("labels", 3, "3"),
        ("heads", 7, ""),
        ("directions", 7, ""),
        ("labels", 7, "Ada"),
    ]
    assert markers[0].color != markers[2].color
    assert markers[4].pose.position.y < -markers[2].scale.z / 2
    assert all(marker.lifetime.sec and marker.header == header(0) for marker in markers)
