"""The face topics of REP 155, with the types that libhri subscribes to."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import cv2
import numpy as np
from hri_msgs.msg import IdsList, NormalizedRegionOfInterest2D
from rclpy.node import Node
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_bytes
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.tracker._demand import has_subscribers, without_events
from pafimocs_ros.ros.tracker._people.transforms import hri_id
from pafimocs_ros.tracking.estimate import SeenFace

_FACES = "/humans/faces"
_SIDE = 128  # px


class _FacePublishers(NamedTuple):
    roi: Any
    cropped: Any
    aligned: Any


class HriFaces:
    """Each face has its own topics while it is in view. `read` scales an image to 8 bits."""

    def __init__(self, node: Node, read: Callable[[Array], Picture]) -> None:
        self._node = node
        self._read = read
        self._tracked = self._advertise(IdsList, "tracked")
        self._faces: dict[str, _FacePublishers] = {}

    @property
    def is_wanted(self) -> bool:
        return has_subscribers(self._tracked, *chain(*self._faces.values()))

    def publish(
        self, faces: Sequence[SeenFace], image: Array, header: Header, camera_roll: int
    ) -> None:
        self.list_tracked(faces, header)
        for face in faces:
            roi, cropped, aligned = self._faces[hri_id(face)]
            if has_subscribers(roi):
                roi.publish(_region(face, image, header))
            for publisher, angle in (cropped, 0.0), (aligned, (face.roll or 0.0) - camera_roll):
                if has_subscribers(publisher):
                    # Upright faces are taller than wide, however they lie in the image.
                    size = sorted(face.box.size) if publisher is aligned else face.box.size
                    crop = _padded_crop(self._read(image), Box.around(face.box.centre, size), angle)
                    publisher.publish(image_message(crop, header))

    def list_tracked(self, faces: Sequence[SeenFace], header: Header) -> None:
        names = [hri_id(face) for face in faces]
        self._keep_only(names)
        for name in set(names) - self._faces.keys():
            self._faces[name] = _FacePublishers(
                self._advertise(NormalizedRegionOfInterest2D, f"{name}/roi"),
                self._advertise(Image, f"{name}/cropped"),
                self._advertise(Image, f"{name}/aligned"),
            )
        self._tracked.publish(IdsList(header=header, ids=names))

    def close(self) -> None:
        self._keep_only([])
        self._node.destroy_publisher(self._tracked)

    def _keep_only(self, names: Sequence[str]) -> None:
        for name in self._faces.keys() - names:
            for publisher in self._faces.pop(name):
                self._node.destroy_publisher(publisher)

    def _advertise(self, kind: type, topic: str) -> Any:
        # The executor would wait on a publisher's events, and crash when another thread ends it.
        events = without_events()
        return self._node.create_publisher(kind, f"{_FACES}/{topic}", 1, event_callbacks=events)


def _region(face: SeenFace, image: Array, header: Header) -> NormalizedRegionOfInterest2D:
    x, y, w, h = face.box.scaled(1 / image.shape[1], 1 / image.shape[0])
    values = np.clip([x, y, x + w, y + h, face.score], 0, 1).tolist()
    fields = dict(zip(("xmin", "ymin", "xmax", "ymax", "c"), values, strict=True))
    return NormalizedRegionOfInterest2D(header=header, **fields)


def _padded_crop(picture: Picture, box: Box, angle: float) -> Array:
    """A box that leans clockwise by `angle` degrees, in the middle of a black BGR square."""
    columns, rows = (max(round(_SIDE * side / max(box.size)), 1) for side in box.size)
    crop = to_bytes(picture.turned(math.radians(angle), box.centre).window(box, rows, columns))
    top, left = (_SIDE - rows) // 2, (_SIDE - columns) // 2
    margins = top, _SIDE - rows - top, left, _SIDE - columns - left
    return cv2.copyMakeBorder(crop, *margins, cv2.BORDER_CONSTANT)
