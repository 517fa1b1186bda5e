"""Face detectors: the YuNet network, and the cascade that OpenCV installs."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.opencv_names import name_for_opencv
from pafimocs_ros.imaging.picture import Picture, to_bytes
from pafimocs_ros.networks.model_files import YUNET

_CASCADE_FILES = ("haarcascade_frontalface_alt2.xml", "haarcascade_frontalface_default.xml")
_CASCADE_FOLDERS = [
    f"{prefix}/share/{name}/haarcascades"
    for prefix in (sys.prefix, "/usr", "/usr/local")
    for name in ("opencv4", "opencv")
]
_CASCADE_SIZES = 0.8, 1.6  # of its squares, over the side of the face that is expected
_AS_YUNET = 0.03, 0.8, 1.03  # YuNet's shift down, width and height: medians over 55 faces
_SEARCH_WIDTH = 480  # px; finds faces down to a twentieth of the image's width
_CLOSE_SIDE = 96  # px, of a look at one face
_CLOSE_EXTENT = 2.0  # that look's side, in face sizes
_SAME_FACE = 0.3  # overlap
_STRIDES = (8, 16, 32)  # px, of YuNet's three grids
_OUTPUTS = [f"{kind}_{stride}" for stride in _STRIDES for kind in ("cls", "obj", "bbox", "kps")]


@dataclass(frozen=True)
class DetectedFace:
    """landmarks: (5, 2) x and y of the eyes, the nose's tip and the mouth's corners, each pair from
    the image's left; None from the cascade.
    """

    box: Box
    score: float = 1.0
    landmarks: Array | None = None


class FaceDetector(Protocol):
    def detect(self, image: Array) -> list[Box]:
        """Find the faces in an 8-bit BGR image."""


class YuNet:
    """Its cost grows with the image's area, in whole blocks of 32 pixels."""

    def __init__(self, model_dir: str, least_score: float = 0.7) -> None:
        (self._network,) = YUNET.open(model_dir)
        self._least_score = least_score

    def detect(self, image: Array) -> list[Box]:
        return [face.box for face in self.find(image)]

    def find(self, image: Array) -> list[DetectedFace]:
        """Find the faces in an 8-bit BGR image, the surest first."""
        height, width = image.shape[:2]
        # OpenCV's layers fail on a grid of one cell.
        block = _STRIDES[-1]
        rows, columns = (max(side + -side % block, 2 * block) for side in (height, width))
        blob = np.zeros((1, 3, rows, columns), np.float32)
        for plane, colour in zip(blob[0], cv2.split(image), strict=True):
            plane[:height, :width] = colour
        outputs = self._network.run(_OUTPUTS, input=blob)
        boxes, scores, places = [], [], []
        for level, stride in enumerate(_STRIDES):
            classes, objects, offsets, landmarks = outputs[4 * level : 4 * level + 4]
            squares = (classes * objects).ravel()
            for cell in (squares >= self._least_score**2).nonzero()[0].tolist():
                # Each cell gives offsets from its own corner, in strides.
                row, column = divmod(cell, columns // stride)
                x, y, log_width, log_height = offsets.reshape(-1, 4)[cell].tolist()
                w, h = stride * math.exp(log_width), stride * math.exp(log_height)
                boxes.append(((column + x) * stride - w / 2, (row + y) * stride - h / 2, w, h))
                scores.append(math.sqrt(squares[cell]))
                corner = float(column), float(row)
                places.append((landmarks.reshape(-1, 5, 2)[cell], corner, stride))
        faces = []
        for kept in np.ravel(cv2.dnn.NMSBoxes(boxes, scores, 0, _SAME_FACE)):
            points, corner, stride = places[kept]
            points = (points + corner) * stride
            faces.append(DetectedFace(Box(*boxes[kept]), scores[kept], points))
        return faces


class Cascade:
    def __init__(self) -> None:
        wheel_folder = getattr(getattr(cv2, "data", None), "haarcascades", None)
        folders = [wheel_folder, *_CASCADE_FOLDERS] if wheel_folder else _CASCADE_FOLDERS
        paths = (Path(folder, name) for name in _CASCADE_FILES for folder in folders)
        path = next((path for path in paths if path.is_file()), None)
        if not hasattr(cv2, "CascadeClassifier"):
            raise InputError(f"OpenCV {cv2.__version__} has no face cascade without contrib")
        if path is None:
            raise InputError("OpenCV's face cascade is not installed (apt install opencv-data)")
        with name_for_opencv(path) as name:
            self._classifier = cv2.CascadeClassifier(name)

    def detect(self, image: Array, side: float | None = None) -> list[Box]:
        """Its own squares. If the faces' `side` is roughly known, a quarter of the work will do."""
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        # The cascade ignores windows of low contrast, which in the dark is all of them.
        grey = cv2.createCLAHE(4.0, (4, 4)).apply(grey)
        least, most = ((round(share * (side or 0)),) * 2 for share in _CASCADE_SIZES)
        faces = self._classifier.detectMultiScale(grey, 1.15, 3, minSize=least, maxSize=most)
        return [Box(*map(float, face)) for face in faces]

    def find(self, image: Array, side: float | None = None) -> list[DetectedFace]:
        """Framed as YuNet would, so that a face is at one range whichever detector found it."""
        lower, narrower, taller = _AS_YUNET
        return [
            DetectedFace(Box.around((x + w / 2, y + h / 2 + lower * h), (narrower * w, taller * h)))
            for x, y, w, h in self.detect(image, side)
        ]


def make_detector(model_dir: str, least_score: float = 0.7) -> YuNet | Cascade:
    """YuNet. Only if no `model_dir` was given and the fetched models do not serve, the cascade."""
    try:
        return YuNet(model_dir, least_score)
    except InputError as no_network:
        if model_dir:
            raise
        try:
            return Cascade()
        except InputError as no_cascade:
            raise InputError(f"no face detector: {no_cascade}, and {no_network}") from None


def find_faces(detector: FaceDetector, picture: Picture) -> list[Box]:
    """Search the whole picture, at a resolution that does not grow with it."""
    width, height = picture.size
    zoom = min(_SEARCH_WIDTH / max(width, height), 1.5)
    columns, rows = max(round(width * zoom), 32), max(round(height * zoom), 32)
    image = to_bytes(picture.window(Box(0, 0, width, height), rows, columns))
    return [face.scaled(width / columns, height / rows) for face in detector.detect(image)]


def face_at(detector: FaceDetector, picture: Picture, box: Box) -> Box | None:
    """The face that best fills `box`, at a small part of the cost of a search."""
    length = _CLOSE_EXTENT * math.sqrt(box.w * box.h)
    window, zoom = Box.around(box.centre, (length, length)), length / _CLOSE_SIDE
    faces = [
        Box(window.x + x * zoom, window.y + y * zoom, w * zoom, h * zoom)
        for x, y, w, h in detector.detect(
            to_bytes(picture.window(window, _CLOSE_SIDE, _CLOSE_SIDE))
        )
    ]
    same = [face for face in faces if overlap(face, box) > _SAME_FACE]
    return max(same, key=lambda face: float(overlap(face, box)), default=None)
