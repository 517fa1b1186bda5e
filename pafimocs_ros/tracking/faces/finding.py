"""Find faces in a picture that may be rolled or badly lit. Boxes are in the image as it is."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.illumination.relighting import equalised
from pafimocs_ros.imaging.picture import Picture, to_bytes
from pafimocs_ros.networks.face_detection import DetectedFace, YuNet, make_detector
from pafimocs_ros.networks.face_identity import aligned
from pafimocs_ros.tracking.faces.light import Correction, evened, exposed

# A face is believed more readily where one is expected.
_LEAST_SCORE_NEAR, LEAST_SCORE = 0.5, 0.7
_SEARCH_SIDE = 480  # px, of the longer side
_MOST_ZOOM = 1.5
_WINDOW = 192  # px, of a close look, which is twice the face's size: about SFace's resolution
_DETECTOR_SIDE = 96  # px, to which that is shrunk for the detector
_FILLS = 0.25  # overlap of a box with the face that it holds


@dataclass(frozen=True)
class FaceView:
    """A close look at one face.

    angle: degrees clockwise at which it was looked for.
    image: as SFace takes it; None from the cascade.
    frontality: the eyes' distance over their height above the mouth: 1 in front, 0 in profile.
    crowded: another face is next to it.
    """

    box: Box
    angle: float
    score: float
    image: Array | None
    frontality: float
    crowded: bool

    @property
    def side(self) -> float:
        return math.sqrt(self.box.w * self.box.h)


class FaceFinder:
    """Use it from one thread at a time. Angles are degrees by which faces lean clockwise."""

    def __init__(self, model_dir: str) -> None:
        self._detector = make_detector(model_dir, _LEAST_SCORE_NEAR)
        self.has_landmarks = isinstance(self._detector, YuNet)

    def search(
        self, picture: Picture, angle: float = 0.0, side: int = _SEARCH_SIDE
    ) -> list[DetectedFace]:
        """Search the whole picture at a multiple of 90 degrees, at a cost that does not grow."""
        whole = Box(0, 0, *picture.size)
        upright = picture.turned(math.radians(angle), whole.centre)
        window = Box.around(whole.centre, turned_size(whole, angle))
        zoom = min(side / max(whole.size), _MOST_ZOOM)
        columns, rows = (max(round(length * zoom), 32) for length in window.size)
        image = to_bytes(upright.window(window, rows, columns))
        faces = self._detector.find(equalised(image) if self.has_landmarks else image)
        return [
            DetectedFace(_in_image(face.box, image, window, upright), face.score)
            for face in faces
            if face.score >= LEAST_SCORE
        ]

    def look(
        self, picture: Picture, box: Box, angle: float = 0.0, correct: Correction = evened
    ) -> FaceView | None:
        """The face that best fills `box`, at a small part of the cost of a search."""
        length = 2 * math.sqrt(box.w * box.h)
        window = Box.around(box.centre, (length, length))
        upright = picture.turned(math.radians(angle), box.centre)
        image = correct(exposed(upright.window(window, _WINDOW, _WINDOW)))
        small = cv2.resize(image, (_DETECTOR_SIDE, _DETECTOR_SIDE), interpolation=cv2.INTER_AREA)
        faces = self._detector.find(small)
        boxes = [_in_image(face.box, small, window, upright) for face in faces]
        overlaps = [float(overlap(found, box)) for found in boxes]
        if max(overlaps, default=0) < _FILLS:
            return None
        best = int(np.argmax(overlaps))
        face, crowded = faces[best], len(faces) > 1
        if face.landmarks is None:
            return FaceView(boxes[best], angle, face.score, None, 1.0, crowded)
        crop = aligned(image, face.landmarks * (_WINDOW / _DETECTOR_SIDE))
        return FaceView(boxes[best], angle, face.score, crop, _frontality(face.landmarks), crowded)


def turned_size(box: Box, angle: float) -> tuple[float, float]:
    """A box's width and height after the quarter turn that is nearest to `angle`."""
    return (box.h, box.w) if round(angle / 90) % 2 else box.size


def _in_image(face: Box, image: Array, window: Box, upright: Picture) -> Box:
    face = face.scaled(window.w / image.shape[1], window.h / image.shape[0])
    centre = upright.to_image((window.x + face.centre[0], window.y + face.centre[1]))
    return Box.around(centre, turned_size(face, math.degrees(upright.angle)))


def _frontality(landmarks: Array) -> float:
    left_eye, right_eye, _, left_corner, right_corner = landmarks @ np.array([1, 1j])
    down = (left_corner + right_corner - left_eye - right_eye) / 2
    return float(((right_eye - left_eye) * 1j / down).real) if down else 0.0
