"""The proposals of the `learned` preset: NanoTrack's box and, for a face, YuNet's."""

import math
from dataclasses import dataclass

import numpy as np

from pafimocs_ros.boxes import Box, overlap
from pafimocs_ros.vision.faces import YuNet, find_faces
from pafimocs_ros.vision.guided_model import boxes_of, motion_of
from pafimocs_ros.vision.nanotrack import NanoTrack
from pafimocs_ros.vision.picture import Picture, to_bytes

_SURE = 0.8  # a score of NanoTrack's that outranks the correlation filter
_SAME = 0.5  # overlap
_CENTRE = 0.5
_SIZE = 0.3
_FACE_CENTRE = 0.3
_FACE_SIZE = 0.2
_FACE_SIDE = 96  # px
_FACE_EXTENT = 2.0  # target sizes


class Networks:
    """Loaded once, for all of a tracker's targets."""

    def __init__(self, model_dir: str) -> None:
        self.nanotrack = NanoTrack(model_dir)
        self.yunet = YuNet(model_dir)


@dataclass(frozen=True)
class Advice:
    box: Box
    score: float

    def overrules(self, box: Box) -> bool:
        return self.score > _SURE and overlap(self.box, box) < _SAME


class Adviser:
    """What the networks say of one target."""

    def __init__(self, networks: Networks, picture: Picture, box: Box) -> None:
        self._networks = networks
        self._exemplar = networks.nanotrack.exemplar(picture, box)
        # Users draw a face otherwise than the detector does: keep the difference.
        face = self._face_at(picture, box)
        self._from_face = None if face is None else (motion_of(box) - motion_of(face)) / _units(face)

    def advise(self, picture: Picture, expected: Box) -> Advice:
        return Advice(*self._networks.nanotrack.locate(self._exemplar, picture, expected))

    def refine(self, picture: Picture, box: Box, advice: Advice) -> Box:
        """Draw `box` towards each network's, as far as that one agrees and is sure."""
        if overlap(advice.box, box) > 0.2:
            box = _towards(box, advice.box, _CENTRE * advice.score, _SIZE * advice.score)
        if self._from_face is not None and (face := self._face_at(picture, box)):
            drawn = Box(*boxes_of(motion_of(face) + self._from_face * _units(face)).tolist())
            box = _towards(box, drawn, _FACE_CENTRE, _FACE_SIZE)
        return box

    def _face_at(self, picture: Picture, box: Box) -> Box | None:
        length = _FACE_EXTENT * math.sqrt(box.w * box.h)
        window = Box.around(box.centre, (length, length))
        zoom = length / _FACE_SIDE
        found = self._networks.yunet.detect(to_bytes(picture.window(window, _FACE_SIDE, _FACE_SIDE)))
        faces = [Box(window.x + x * zoom, window.y + y * zoom, w * zoom, h * zoom) for x, y, w, h in found]
        faces = [face for face in faces if overlap(face, box) > 0.3]
        return max(faces, key=lambda face: float(overlap(face, box)), default=None)


def _units(face: Box):
    return np.array([face.w, face.h, 1, 1])


def _towards(box: Box, other: Box, centre: float, size: float) -> Box:
    start = motion_of(box)
    return Box(*boxes_of(start + (motion_of(other) - start) * (centre, centre, size, size)).tolist())
