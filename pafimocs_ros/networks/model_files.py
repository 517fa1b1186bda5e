"""The networks' files: what they are called, where they are published, and what runs them."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import cv2

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.opencv_names import name_for_opencv

_Network = TypeVar("_Network")


@dataclass(frozen=True)
class ModelFiles:
    name: str
    files: tuple[str, ...]
    published_at: str
    least_opencv: tuple[int, int]

    def load(self, model_dir: str, read: Callable[..., _Network]) -> _Network:
        """Call `read` with the path of each file, or say what to get and where."""
        if tuple(map(int, re.findall(r"\d+", cv2.__version__)[:2])) < self.least_opencv:
            major, minor = self.least_opencv
            raise InputError(
                f"{self.name} needs OpenCV {major}.{minor} or newer, not {cv2.__version__}: "
                "pip install --upgrade opencv-python-headless"
            )
        paths = [Path(model_dir).expanduser() / name for name in self.files]
        remedy = f"get {' and '.join(self.files)} from {self.published_at}"
        if not model_dir or not all(path.is_file() for path in paths):
            where = f"model_dir ({model_dir or 'not set'})"
            raise InputError(f"{self.name} is not in {where}: {remedy}")
        try:
            with ExitStack() as stack:
                return read(*(stack.enter_context(name_for_opencv(path)) for path in paths))
        except cv2.error:
            raise InputError(f"OpenCV cannot read {self.name} in {model_dir}: {remedy}") from None


YUNET = ModelFiles(
    "YuNet",
    ("face_detection_yunet_2023mar.onnx",),
    "https://github.com/opencv/opencv_zoo (models/face_detection_yunet)",
    (4, 8),
)
NANOTRACK = ModelFiles(
    "NanoTrack",
    ("nanotrack_backbone_sim.onnx", "nanotrack_head_sim.onnx"),
    "https://github.com/HonglinChu/SiamTrackers (NanoTrack/models/nanotrackv2)",
    (4, 7),
)
