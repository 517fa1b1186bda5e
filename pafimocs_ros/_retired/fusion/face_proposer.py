"""The faces that YuNet finds around a box."""

import math

from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.imaging.picture import Picture, to_bytes
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.networks.proposals import BoxOffset

_SAME_OBJECT = 0.3  # overlap
_FACE_SIDE = 96  # px, of the detector's window
_FACE_EXTENT = 2.4  # that window's side, in target sizes


class FaceProposer:
    """Silent unless the start box held a face. `roll` makes that picture upright, in radians."""

    def __init__(self, detector: YuNet, picture: Picture, box: Box, roll: float) -> None:
        self._detector, self._roll = detector, roll
        face = max(self._detect(picture, box), key=lambda f: overlap_of(f, box), default=None)
        same = face and overlap_of(face, box) > _SAME_OBJECT
        self._framing = BoxOffset.between(face, box) if face and same else None

    def near(self, picture: Picture, box: Box) -> list[Box]:
        """The faces around `box`, the surest first, each framed as the start box was."""
        if self._framing is None:
            return []
        return [self._framing.applied_to(face) for face in self._detect(picture, box)]

    def _detect(self, picture: Picture, box: Box) -> list[Box]:
        centre, length = picture.to_image(box.centre), _FACE_EXTENT * math.sqrt(box.w * box.h)
        upright = picture.turned(picture.angle - self._roll, centre)
        window, zoom = Box.around(centre, (length, length)), length / _FACE_SIDE
        sideways = abs(math.sin(self._roll)) > 0.5
        faces = []
        for face in self._detector.detect(to_bytes(upright.window(window, *[_FACE_SIDE] * 2))):
            x, y = face.centre
            middle = upright.to_image((window.x + x * zoom, window.y + y * zoom))
            size = (face.h * zoom, face.w * zoom) if sideways else (face.w * zoom, face.h * zoom)
            faces.append(Box.around(picture.from_image(middle), size))
        return faces
