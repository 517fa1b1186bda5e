"""Tracking by detection, as most robots follow a face: YuNet on the whole of every frame."""

import math
from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap, parse_box
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.baselines._images import as_bgr
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.tracking.estimate import Estimate, State

_LONGEST_SIDE = 640  # px; a larger image is shrunk to this
_LEAST_SCORE = 0.6
_SAME_FACE = 0.3  # overlap


class _NearestFace:
    """Takes the face nearest to its last box, and is lost in a frame that shows none.

    People draw a face's box in other ways than a detector does. So that this does not count
    against it, its boxes are shifted and stretched as it takes to match the start box.
    """

    def start(self, image: Array, box: Iterable[float], stamp: float | None = None) -> Estimate:
        self._box = start = parse_box(box)
        same = (face for face in self._detect(image) if overlap(face, start) > _SAME_FACE)
        face = min(same, key=self._distance, default=start)
        self._shift = np.subtract(start.centre, face.centre) / face.size
        self._stretch = np.divide(start.size, face.size)
        return Estimate(State.TRACKING, start, confidence=1.0)

    def update(self, image: Array, stamp: float | None = None) -> Estimate:
        boxes = [
            Box.around(face.centre + self._shift * face.size, self._stretch * face.size)
            for face in self._detect(image)
        ]
        if not boxes:
            return Estimate(State.LOST, self._box)
        self._box = min(boxes, key=self._distance)
        return Estimate(State.TRACKING, self._box, confidence=1.0)

    def _distance(self, face: Box) -> float:
        return math.dist(face.centre, self._box.centre)

    def _detect(self, image: Array) -> list[Box]:
        raise NotImplementedError


class YuNetBaseline(_NearestFace):
    def __init__(self, model_dir: str | Path = "") -> None:
        self._detector = YuNet(str(model_dir), _LEAST_SCORE)
        confine_libraries()

    def _detect(self, image: Array) -> list[Box]:
        image, zoom = as_bgr(image), max(max(image.shape[:2]) / _LONGEST_SIDE, 1)
        if zoom > 1:
            size = [math.ceil(side / zoom) for side in image.shape[1::-1]]
            image = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
        return [face.scaled(zoom, zoom) for face in self._detector.detect(image)]
