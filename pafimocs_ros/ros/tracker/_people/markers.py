"""Heads for RViz: a ball, an arrow where it faces, and its id or name."""

from collections.abc import Iterator, Sequence
from typing import Any

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from pafimocs_ros.ros.tracker._people.heads import Head

_TARGET = ColorRGBA(r=0.3, g=0.9, b=0.3, a=1.0)
_OTHER = ColorRGBA(r=0.5, g=0.85, b=1.0, a=1.0)
_FACING = ColorRGBA(r=1.0, g=0.4, b=1.0, a=1.0)
_HEAD = Vector3(x=0.2, y=0.16, z=0.23)  # m, as are the next three
_ARROW = Vector3(x=0.4, y=0.025, z=0.025)
_LETTERS = Vector3(z=0.12)
_LABEL_HEIGHT = 0.22
_LIFETIME = Duration(sec=1)  # so that nobody is left standing when the camera or the node dies


def markers_message(heads: Sequence[Head], header: Header) -> MarkerArray:
    drawn = [marker for head in heads for marker in _markers(head, header)]
    return MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL), *drawn])


def _markers(head: Head, header: Header) -> Iterator[Marker]:
    face, pose = head.face, head.pose()
    colour = _TARGET if face.is_target else _OTHER

    def marker(namespace: str, shape: int, **fields: Any) -> Marker:
        fields = {"pose": pose, "color": colour, "lifetime": _LIFETIME} | fields
        return Marker(header=header, ns=namespace, id=int(face.id), type=shape, **fields)

    yield marker("heads", Marker.SPHERE, scale=_HEAD)
    if head.has_orientation:
        tint = _FACING if face.facing else colour
        yield marker("directions", Marker.ARROW, scale=_ARROW, color=tint)
    text, above = face.name or str(face.id), head.pose(_LABEL_HEIGHT)
    yield marker("labels", Marker.TEXT_VIEW_FACING, scale=_LETTERS, text=text, pose=above)
