"""The networks' files: what they are called, where they are published, and what runs them."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import cv2

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.opencv_names import name_for_opencv
from pafimocs_ros.networks.runtime import (
    Network,
    UnreadableNetworkError,
    has_onnxruntime,
    opencv_version,
    read_network,
)

_Loaded = TypeVar("_Loaded")


def model_folder(model_dir: str) -> Path:
    """An empty `model_dir` means the folder that `pafimocs models fetch` fills."""
    if model_dir:
        return Path(model_dir).expanduser()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "pafimocs_ros" / "models"


@dataclass(frozen=True)
class ModelFiles:
    name: str
    files: tuple[str, ...]
    published_at: str
    least_opencv: tuple[int, int]

    def is_in(self, model_dir: str) -> bool:
        return all((model_folder(model_dir) / name).is_file() for name in self.files)

    def open(self, model_dir: str) -> list[Network]:
        """Return a network for each file, or say what is missing."""
        paths = self._paths(model_dir)
        if not has_onnxruntime():
            self._check_opencv("onnxruntime, or ")
        try:
            return [read_network(path) for path in paths]
        except (UnreadableNetworkError, OSError) as reader:
            raise self._unreadable(reader, model_dir) from None

    def load(self, model_dir: str, read: Callable[..., _Loaded]) -> _Loaded:
        """Call `read`, one of OpenCV's readers, with the path of each file."""
        self._check_opencv()
        try:
            with ExitStack() as stack:
                paths = self._paths(model_dir)
                return read(*(stack.enter_context(name_for_opencv(path)) for path in paths))
        except cv2.error:
            raise self._unreadable("OpenCV", model_dir) from None

    @property
    def _remedy(self) -> str:
        files = " and ".join(self.files)
        return f"run `pafimocs models fetch`, or get {files} from {self.published_at}"

    def _paths(self, model_dir: str) -> list[Path]:
        folder = model_folder(model_dir)
        if not self.is_in(model_dir):
            raise InputError(f"{self.name} is not in model_dir ({folder}): {self._remedy}")
        return [folder / name for name in self.files]

    def _unreadable(self, reader: object, model_dir: str) -> InputError:
        folder = model_folder(model_dir)
        return InputError(f"{reader} cannot read {self.name} in {folder}: {self._remedy}")

    def _check_opencv(self, alternative: str = "") -> None:
        if opencv_version() < self.least_opencv:
            major, minor = self.least_opencv
            raise InputError(
                f"{self.name} needs {alternative}OpenCV {major}.{minor} or newer, "
                f"not {cv2.__version__}"
            )


YUNET = ModelFiles(
    "YuNet",
    ("face_detection_yunet_2023mar.onnx",),
    "https://github.com/opencv/opencv_zoo (models/face_detection_yunet)",
    (4, 8),
)
SFACE = ModelFiles(
    "SFace",
    ("face_recognition_sface_2021dec_int8bq.onnx",),
    "https://github.com/opencv/opencv_zoo (models/face_recognition_sface)",
    (4, 11),
)
NANOTRACK = ModelFiles(
    "NanoTrack v2",
    ("nanotrack_backbone_sim.onnx", "nanotrack_head_sim.onnx"),
    "https://github.com/HonglinChu/SiamTrackers (NanoTrack/models/nanotrackv2)",
    (4, 7),
)
NANOTRACK_V3 = ModelFiles(
    "NanoTrack v3",
    ("nanotrack_v3_backbone.onnx", "nanotrack_v3_head.onnx"),
    "https://github.com/HonglinChu/SiamTrackers (NanoTrack/models/nanotrackv3)",
    (4, 7),
)
