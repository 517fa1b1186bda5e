"""Where a track's box lies on a face, since users frame a face otherwise than a detector does."""

import cmath
import math
from typing import NamedTuple

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking.faces.finding import FaceView


class Framing(NamedTuple):
    """In face sizes. The offset of the centres turns with the face."""

    offset: complex
    width: float
    height: float

    @classmethod
    def of(cls, box: Box, face: FaceView) -> "Framing":
        offset = (complex(*box.centre) - complex(*face.box.centre)) / _axis(face)
        return cls(offset, box.w / face.side, box.h / face.side)

    def box_on(self, face: FaceView) -> Box:
        centre = complex(*face.box.centre) + self.offset * _axis(face)
        size = self.width * face.side, self.height * face.side
        return Box.around((centre.real, centre.imag), size)


def _axis(face: FaceView) -> complex:
    return cmath.rect(face.side, math.radians(face.angle))
