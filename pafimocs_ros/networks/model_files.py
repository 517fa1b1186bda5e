"""The networks' files: what they are called, where they are published, and what runs them."""

import logging
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import cv2

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.extras import ONNXRUNTIME, install_command, needing
from pafimocs_ros.core.opencv_names import name_for_opencv
from pafimocs_ros.networks._protobuf import fields
from pafimocs_ros.networks.download_sources import PUBLISHED
from pafimocs_ros.networks.runtime import (
    Network,
    UnreadableNetworkError,
    has_onnxruntime,
    opencv_version,
    read_network,
)

_log = logging.getLogger(__name__)

_Loaded = TypeVar("_Loaded")
_NO_OPENCV = (sys.maxsize, 0)  # as a least version: only onnxruntime runs the network


def model_folder(model_dir: str) -> Path:
    """An empty `model_dir` means the folder that `pafimocs models fetch` fills."""
    if not model_dir:
        cache = os.environ.get("XDG_CACHE_HOME", "")
        model_dir = f"{cache if Path(cache).is_absolute() else '~/.cache'}/pafimocs_ros/models"
    return Path(os.path.expanduser(model_dir))  # noqa: PTH111 (Path's raises if there is no home)


def fetch_command(model_dir: str) -> str:
    """The command that fills `model_dir`. colcon does not put `pafimocs` on the PATH."""
    command = "pafimocs models fetch"
    if not shutil.which("pafimocs") and shutil.which("ros2"):
        command = f"ros2 run pafimocs_ros {command}"
    return f"{command} --to {shlex.quote(str(model_folder(model_dir)))}" if model_dir else command


@dataclass(frozen=True)
class ModelFiles:
    name: str
    files: tuple[str, ...]
    published_at: str
    least_opencv: tuple[int, int]  # for `load`, and unless the next is given for `open`
    least_opencv_to_open: tuple[int, int] | None = None
    purpose: str = ""
    licence: str = ""
    caution: str = ""  # what the licence does not settle
    optional: bool = False  # a folder or mirror without it counts as complete

    def is_in(self, model_dir: str) -> bool:
        return all((model_folder(model_dir) / name).is_file() for name in self.files)

    def can_run(self) -> bool:
        return has_onnxruntime() or opencv_version() >= self._least_to_open

    def open(self, model_dir: str, edit: Callable[[bytes], bytes] = bytes) -> list[Network]:
        """Return a network for each file, as `edit` leaves it, or say what is missing."""
        paths = self._paths(model_dir)
        if not self.can_run():
            needs = f"{self.name} needs onnxruntime"
            if self._least_to_open != _NO_OPENCV:
                needs += f", or {_newer_opencv(self._least_to_open)}"
            raise InputError(f"{needs}: run `{install_command(ONNXRUNTIME)}`")
        published = self._check(model_dir)
        try:
            with needing(ONNXRUNTIME, self.name):
                networks = [read_network(path, edit) for path in paths]
        except UnreadableNetworkError as reader:
            if published:
                remedy = f"the files are sound, so run `{install_command(ONNXRUNTIME)}`"
                raise InputError(f"{reader} cannot read {self.name}: {remedy}") from None
            raise self._unreadable(reader, model_dir) from None
        if published:
            return networks
        refusal = str(self._unreadable("the runtime", model_dir))
        return [_UnknownNetwork(network, refusal) for network in networks]

    def load(self, model_dir: str, read: Callable[..., _Loaded]) -> _Loaded:
        """Call `read`, one of OpenCV's readers, with the path of each file."""
        if opencv_version() < self.least_opencv:
            raise InputError(f"{self.name} needs {_newer_opencv(self.least_opencv)}")
        self._check(model_dir)
        try:
            with ExitStack() as stack:
                paths = self._paths(model_dir)
                return read(*(stack.enter_context(name_for_opencv(path)) for path in paths))
        except cv2.error:
            raise self._unreadable("OpenCV", model_dir) from None

    @property
    def _least_to_open(self) -> tuple[int, int]:
        return self.least_opencv_to_open or self.least_opencv

    def _remedy(self, model_dir: str) -> str:
        files = " and ".join(self.files)
        return f"run `{fetch_command(model_dir)}`, or get {files} from {self.published_at}"

    def _paths(self, model_dir: str) -> list[Path]:
        folder = model_folder(model_dir)
        if not self.is_in(model_dir):
            remedy = self._remedy(model_dir)
            raise InputError(f"{self.name} is not in model_dir ({folder}): {remedy}")
        return [folder / name for name in self.files]

    def _check(self, model_dir: str) -> bool:
        """Whether the files are the published ones. Refuses damaged ones, which crash OpenCV."""
        published = True
        for path in self._paths(model_dir):
            try:
                content = path.read_bytes()
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
            if path.name in PUBLISHED and PUBLISHED[path.name].matches(content):
                continue
            if _is_damaged(content):
                where = f"{self.name}, since {path} is damaged or is another file"
                raise InputError(f"cannot read {where}: {self._remedy(model_dir)}")
            _log.warning("%s is not the published file, and is used as it is", path)
            published = False
        return published

    def _unreadable(self, reader: object, model_dir: str) -> InputError:
        where = f"{self.name} in {model_folder(model_dir)}"
        return InputError(f"{reader} cannot read {where}: {self._remedy(model_dir)}")


@dataclass(frozen=True)
class _UnknownNetwork:
    """A user's own file, which may lack the inputs and outputs of the published one."""

    network: Network
    refusal: str

    def run(self, outputs: Sequence[str], **inputs: Array) -> list[Array]:
        try:
            return self.network.run(outputs, **inputs)
        except Exception as error:  # onnxruntime's errors have no base class of their own
            raise InputError(self.refusal) from error


def _is_damaged(content: bytes) -> bool:
    """For a file with an unknown checksum. Another version would differ in its size too."""
    if any(len(content) == file.size for file in PUBLISHED.values()):
        return True
    try:
        return not list(fields(content))  # lost or added bytes upset the lengths of its fields
    except ValueError:
        return True


def _newer_opencv(least: tuple[int, int]) -> str:
    return f"OpenCV {least[0]}.{least[1]} or newer, not {cv2.__version__}"


YUNET = ModelFiles(
    "YuNet",
    ("face_detection_yunet_2023mar.onnx",),
    "https://github.com/opencv/opencv_zoo (models/face_detection_yunet)",
    (4, 8),
    least_opencv_to_open=(4, 5),
    purpose="finds faces, to start a track and to check it",
    licence="MIT",
)
SFACE = ModelFiles(
    "SFace",
    ("face_recognition_sface_2021dec_int8bq.onnx",),
    "https://github.com/opencv/opencv_zoo (models/face_recognition_sface)",
    (4, 11),
    purpose="tells people apart, for `person` and to take up the same face again",
    licence="Apache-2.0",
    caution="Its training data is not stated, so its commercial use is an open question",
)
NANOTRACK = ModelFiles(
    "NanoTrack v2",
    ("nanotrack_backbone_sim.onnx", "nanotrack_head_sim.onnx"),
    "https://github.com/HonglinChu/SiamTrackers (NanoTrack/models/nanotrackv2)",
    (4, 7),
    purpose="stands in where v3 is missing, and is a peer in `evaluate`",
    licence="Apache-2.0",
)
NANOTRACK_V3 = ModelFiles(
    "NanoTrack v3",
    ("nanotrack_v3_backbone.onnx", "nanotrack_v3_head.onnx"),
    "https://github.com/HonglinChu/SiamTrackers (NanoTrack/models/nanotrackv3)",
    (4, 7),
    purpose="proposes boxes for the preset `learned`",
    licence="Apache-2.0",
)
FSANET = ModelFiles(
    "FSA-Net",
    ("fsanet-var.onnx",),  # averaging it with its twin doubles the cost, and gains 0.2 degrees
    "https://github.com/omasaht/headpose-fsanet-pytorch (pretrained)",
    _NO_OPENCV,
    purpose="tells where each head points, and who faces the camera",
    licence="MIT",
    caution="Its training data, 300W-LP, is for research, and its profiles are synthetic",
    optional=True,
)
MODELS = (YUNET, SFACE, NANOTRACK_V3, NANOTRACK, FSANET)
