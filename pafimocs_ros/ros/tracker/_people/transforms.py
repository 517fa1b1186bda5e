"""The tf frames of a head."""

from geometry_msgs.msg import Pose, Quaternion, Transform, TransformStamped, Vector3
from std_msgs.msg import Header

from pafimocs_ros.ros.tracker._people.heads import Head
from pafimocs_ros.tracking.estimate import SeenFace

_SELLION = 0.02  # m above the middle of the face
_OPTICAL = Pose(orientation=Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5))  # z where x was


def hri_id(face: SeenFace) -> str:
    """REP 155 puts the id into topic names, where no part may begin with a digit."""
    return f"f{face.id}"


def face_transforms(head: Head, header: Header) -> list[TransformStamped]:
    return [_transform(header, f"face_{head.face.id}", head.pose())]


def hri_transforms(head: Head, header: Header) -> list[TransformStamped]:
    """REP 155's two frames. The eyes are not measured, so the gaze is the head's direction."""
    face, gaze = (f"{kind}_{hri_id(head.face)}" for kind in ("face", "gaze"))
    return [
        _transform(header, face, head.pose(_SELLION)),
        _transform(Header(stamp=header.stamp, frame_id=face), gaze, _OPTICAL),
    ]


def _transform(parent: Header, child: str, pose: Pose) -> TransformStamped:
    shift = Vector3(x=pose.position.x, y=pose.position.y, z=pose.position.z)
    transform = Transform(translation=shift, rotation=pose.orientation)
    return TransformStamped(header=parent, child_frame_id=child, transform=transform)
