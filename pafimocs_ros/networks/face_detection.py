"""Face detectors: the YuNet network, and the cascade that OpenCV installs."""

import math
import sys
from pathlib import Path
from typing import Protocol

import cv2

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
_SEARCH_WIDTH = 480  # px; finds faces down to a twentieth of the image's width
_CLOSE_SIDE = 96  # px, of a look at one face
_CLOSE_EXTENT = 2.0  # that look's side, in face sizes
_SAME_FACE = 0.3  # overlap


class FaceDetector(Protocol):
    def detect(self, image: Array) -> list[Box]:
        """Find the faces in an 8-bit BGR image."""


class YuNet:
    def __init__(self, model_dir: str, least_score: float = 0.7) -> None:
        self._network = YUNET.load(
            model_dir, lambda path: cv2.FaceDetectorYN.create(path, "", (320, 320), least_score)
        )

    def detect(self, image: Array) -> list[Box]:
        self._network.setInputSize((image.shape[1], image.shape[0]))
        faces: Array | None = self._network.detect(image)[1]
        return [] if faces is None else [Box(*face[:4].tolist()) for face in faces]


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

    def detect(self, image: Array) -> list[Box]:
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        # The cascade ignores windows of low contrast, which in the dark is all of them.
        grey = cv2.createCLAHE(4.0, (4, 4)).apply(grey)
        faces = self._classifier.detectMultiScale(grey, scaleFactor=1.15, minNeighbors=3)
        return [Box(*map(float, face)) for face in faces]


def make_detector(model_dir: str) -> FaceDetector:
    """YuNet if `model_dir` has it and OpenCV can run it, else the cascade."""
    try:
        return YuNet(model_dir)
    except InputError as no_network:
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
