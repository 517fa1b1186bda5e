"""A face's pose in the camera's optical frame."""

import math
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion

from pafimocs_ros.core._rotations import quaternion_of, turn_about
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.media._ranging.position import Position
from pafimocs_ros.networks._head_pose import Orientation
from pafimocs_ros.tracking.estimate import SeenFace

# The columns are a frontal head's axes: x out of the face, y to its left, z to the scalp.
_FRONTAL = np.array([[0.0, 1, 0], [0, 0, -1], [-1, 0, 0]])


class Head(NamedTuple):
    """A head whose orientation was not measured is taken to look at the camera."""

    face: SeenFace
    position: Position
    axes: Array  # (3, 3), as columns

    @classmethod
    def of(cls, face: SeenFace, position: Position, camera_roll: int) -> "Head":
        angles = Orientation(face.yaw or 0.0, face.pitch or 0.0, face.roll or 0.0)
        return cls(face, position, _towards(position) @ angles.rotation(-camera_roll) @ _FRONTAL)

    @property
    def has_orientation(self) -> bool:
        return self.face.yaw is not None

    def pose(self, above: float = 0.0) -> Pose:
        """`above` moves the origin towards the scalp, in metres."""
        x, y, z = (self.position + above * self.axes[:, 2]).tolist()
        turn = dict(zip("xyzw", quaternion_of(self.axes), strict=True))
        return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(**turn))


def _towards(position: Position) -> Array:
    """The least turn from the optical axis to the line of sight, from which the angles count."""
    x, y, z = position
    angle, off_axis = math.atan2(math.hypot(x, y), z), math.hypot(x, y) or 1.0
    return turn_about([-y * angle / off_axis, x * angle / off_axis, 0])
