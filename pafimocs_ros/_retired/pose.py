"""A box's place in the camera's optical frame, as ROS messages."""

from geometry_msgs.msg import Point, Pose
from sensor_msgs.msg import CameraInfo

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media._ranging.position import ideal_camera, position_of


def locate(
    box: Box,
    image_size: tuple[int, int],
    info: CameraInfo,
    width: float,
    rectified: bool = False,
    *,
    sideways: bool = False,
    depth: float | None = None,
) -> Pose:
    """Return the pose of a target `width` metres wide, or say why the calibration gives none.

    The orientation is not measured and stays the identity.
    """
    x, y, z = position_of(box, image_size, info, width, rectified, sideways=sideways, depth=depth)
    return Pose(position=Point(x=x, y=y, z=z))


def assumed_calibration(image_size: tuple[int, int], field_of_view: float) -> CameraInfo:
    """Return an ideal pinhole camera with this horizontal field of view, in degrees."""
    return CameraInfo(k=ideal_camera(image_size, field_of_view).k)
