"""OpenCV's trackers, behind the interface of `Tracker`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cv2

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.baselines._images import as_bgr
from pafimocs_ros.networks.model_files import NANOTRACK
from pafimocs_ros.tracking.estimate import Estimate, State


class Baseline:
    """Wraps one of OpenCV's trackers, on one thread. It is lost whenever OpenCV reports failure."""

    def __init__(self, tracker: Any) -> None:
        confine_libraries()
        self._tracker = tracker
        self._box: Box | None = None

    def start(self, image: Array, box: Iterable[float], stamp: float | None = None) -> Estimate:
        self._box = parse_box(box)
        try:
            self._tracker.init(as_bgr(image), tuple(round(value) for value in self._box))
        except cv2.error:
            raise InputError(f"{type(self).__name__} refuses the box {self._box}") from None
        return Estimate(State.TRACKING, self._box, confidence=1.0)

    def update(self, image: Array, stamp: float | None = None) -> Estimate:
        try:
            found, box = self._tracker.update(as_bgr(image))
        except cv2.error:  # raised once its box has left the image
            found = False
        if not found:
            return Estimate(State.LOST, self._box)
        self._box = Box(*map(float, box))
        return Estimate(State.TRACKING, self._box, confidence=1.0)


class CSRT(Baseline):
    def __init__(self, model_dir: str | Path = "") -> None:
        if not hasattr(cv2, "TrackerCSRT_create"):
            raise InputError("CSRT needs OpenCV's contrib modules (opencv-contrib-python-headless)")
        super().__init__(cv2.TrackerCSRT_create())


class NanoTrackV2Baseline(Baseline):
    def __init__(self, model_dir: str | Path = "") -> None:
        super().__init__(NANOTRACK.load(str(model_dir), self._read))

    @staticmethod
    def _read(backbone: str, head: str) -> Any:
        parameters = cv2.TrackerNano.Params()
        parameters.backbone, parameters.neckhead = backbone, head
        return cv2.TrackerNano.create(parameters)
