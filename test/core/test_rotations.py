import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pafimocs_ros.core._rotations import quaternion_of, turns, yxz_angles


@pytest.mark.parametrize(
    "angles", [(0, 0, 0), (0, 0, 180), (30, -20, 10), (-170, 80, 95), (179.9, 0, 0)]
)
def test_turns_and_their_angles_and_quaternions_are_scipys(angles):
    rotation, wanted = turns("yxz", *angles), Rotation.from_euler("YXZ", angles, degrees=True)
    assert rotation == pytest.approx(wanted.as_matrix())
    assert turns("yxz", *yxz_angles(rotation)) == pytest.approx(rotation)
    assert abs(np.dot(quaternion_of(rotation), wanted.as_quat())) == pytest.approx(1)
