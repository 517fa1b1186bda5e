"""Find faces in a picture that may be rolled or badly lit. Boxes are in the image as it is."""

import dataclasses
import math
from dataclasses import dataclass

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap, overlap_of, share_inside
from pafimocs_ros.imaging.picture import Picture, to_bytes, to_grey
from pafimocs_ros.networks.face_detection import DetectedFace, YuNet, make_detector
from pafimocs_ros.networks.face_identity import aligned
from pafimocs_ros.tracking.faces.light import Correction, _evened, exposed, is_hard, lifted

# A face is believed more readily where one is expected.
_LEAST_SCORE_NEAR, LEAST_SCORE = 0.5, 0.7
SEARCH_SIDE = 480  # px, of the longer side
_MOST_ZOOM = 1.5
_WINDOW = 192  # px, of a close look, which is twice the face's size: about SFace's resolution
_YUNET_SIDE = 128  # px, to which that is shrunk; in hard light YuNet needs all
_NEAR_SIDE, _NEAR_EXTENT = 96, 2.4  # px and face sizes, of a quick look
_WHOLE = 0.85  # share of a face that must lie in that, or its box is wrong
_CLEAR_SCORE = 0.9  # score above which a careful look has nothing to add
_FURTHER_TRIALS = ((160, False), (192, True), (256, True))  # side, and whether mirrored
_MIRRORED = [1, 0, 2, 4, 3]  # order of the landmarks
_SCORE_SCALE = 0.05  # a finding that scores this much less has 1/e of the weight
_FILLS = 0.25  # overlap of a box with the face that it holds


@dataclass(frozen=True)
class FaceView:
    """A close look at one face.

    angle: degrees clockwise at which it was looked for.
    image: as SFace takes it, but grey from a quick look; None from the cascade.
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
        return self.box.side


class FaceFinder:
    """Use it from one thread at a time. Angles are degrees by which faces lean clockwise."""

    def __init__(self, model_dir: str) -> None:
        self._detector = make_detector(model_dir, _LEAST_SCORE_NEAR)
        self.has_landmarks = isinstance(self._detector, YuNet)

    def search(
        self,
        picture: Picture,
        angle: float = 0.0,
        side: int = SEARCH_SIDE,
        region: Box | None = None,
    ) -> list[DetectedFace]:
        """Search a region, or all, at a multiple of 90 degrees and at a cost that does not grow."""
        whole = region or Box(0, 0, *picture.size)
        upright = picture.turned(math.radians(angle), whole.centre)
        window = Box.around(whole.centre, turned_size(whole, angle))
        zoom = min(side / max(whole.size), _MOST_ZOOM)
        columns, rows = (max(round(length * zoom), 32) for length in window.size)
        image = to_bytes(upright.window(window, rows, columns))
        faces = self._detector.find(lifted(image) if self.has_landmarks else image)
        return [
            DetectedFace(_in_image(face.box, image, window, upright), face.score)
            for face in faces
            if face.score >= LEAST_SCORE
        ]

    def near(self, picture: Picture, box: Box, angle: float = 0.0) -> list[FaceView]:
        """The faces of about this size at and next to `box`, at a third of the cost of a `look`."""
        around = Box.around(box.centre, [_NEAR_EXTENT * box.side] * 2)
        upright = picture.turned(math.radians(angle), box.centre)
        pixels, window = upright.window_near(around, _NEAR_SIDE)
        image = source = exposed(pixels)
        if isinstance(self._detector, YuNet):
            if is_hard(image):
                pixels, window = upright.window_near(around, _WINDOW)
                image = lifted(exposed(pixels))
                source = _evened(image)
            faces = self._detector.find(source)
        else:
            faces = self._detector.find(image, _NEAR_SIDE / _NEAR_EXTENT)
        whole, grey = Box(0, 0, len(image), len(image)), to_grey(image)
        return [
            _view_of(face, grey, window, upright, _touches(face, faces))
            for face in faces
            if share_inside(face.box, whole) > _WHOLE
        ]

    def look(
        self,
        picture: Picture,
        box: Box,
        angle: float = 0.0,
        correct: Correction = lifted,
        *,
        careful: bool = False,
        even: bool = False,
    ) -> FaceView | None:
        """The face that best fills `box`, at a small part of the cost of a search.

        `correct` is applied only if the light is hard. With `careful`, a face that the detector is
        not sure of is looked for several times, and the findings are averaged. With `even`, hard
        light is divided out for those further trials.
        """
        length = 2 * math.sqrt(box.w * box.h)
        window = Box.around(box.centre, (length, length))
        upright = picture.turned(math.radians(angle), box.centre)
        image = exposed(upright.window(window, _WINDOW, _WINDOW))
        hard = self.has_landmarks and is_hard(image)  # the cascade has its own CLAHE
        image = correct(image) if hard else image
        side = _WINDOW if hard else _YUNET_SIDE if self.has_landmarks else _NEAR_SIDE
        faces = self._find(image, side)
        middle = Box.around(
            [_WINDOW / 2] * 2, np.multiply(turned_size(box, angle), _WINDOW / length)
        )
        face = _filling(faces, middle)
        if careful and self.has_landmarks and (face is None or face.score < _CLEAR_SCORE):
            source = (_evened(image) if even else image) if hard else lifted(image)
            others = (_filling(self._find(source, *trial), middle) for trial in _FURTHER_TRIALS)
            face = _average([found for found in (face, *others) if found])
        if face is None:
            return None
        return dataclasses.replace(
            _view_of(face, image, window, upright, len(faces) > 1), angle=angle
        )

    def _find(self, image: Array, side: int, mirror: bool = False) -> list[DetectedFace]:
        """Find faces in a look's window at another size, and give them in its own pixels."""
        small, zoom = cv2.resize(image, (side, side)), _WINDOW / side
        faces = []
        for face in self._detector.find(small[:, ::-1] if mirror else small):
            box, points = face.box, face.landmarks
            if mirror and points is not None:
                box = box._replace(x=side - box.x - box.w)
                points = points[_MIRRORED] * (-1, 1) + (side - 1, 0)
            points = None if points is None else points * zoom
            faces.append(DetectedFace(box.scaled(zoom, zoom), face.score, points))
        return faces


def _touches(face: DetectedFace, faces: list[DetectedFace]) -> bool:
    return any(other is not face and overlap_of(other.box, face.box) for other in faces)


def _view_of(
    face: DetectedFace, image: Array, window: Box, upright: Picture, crowded: bool
) -> FaceView:
    box, angle = _in_image(face.box, image, window, upright), math.degrees(upright.angle)
    if face.landmarks is None:
        return FaceView(box, angle, face.score, None, 1.0, crowded)
    crop = aligned(image, face.landmarks)
    return FaceView(box, angle, face.score, crop, _frontality(face.landmarks), crowded)


def _filling(faces: list[DetectedFace], box: Box) -> DetectedFace | None:
    face = max(faces, key=lambda face: float(overlap(face.box, box)), default=None)
    return face if face and overlap(face.box, box) >= _FILLS else None


def _average(faces: list[DetectedFace]) -> DetectedFace | None:
    if not faces:
        return None
    scores = np.array([face.score for face in faces])
    weights = np.exp(scores / _SCORE_SCALE)
    box = np.average([face.box for face in faces], 0, weights)
    landmarks = np.average(np.array([face.landmarks for face in faces]), 0, weights)
    return DetectedFace(Box(*box.tolist()), float(scores.max()), landmarks)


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
