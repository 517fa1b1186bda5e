"""Where each network's file is published, and what it must hold."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

_HUB = "https://huggingface.co/opencv"
_ZOO = "https://github.com/opencv/opencv_zoo/raw/966be4cb6eefc2a4f586ed0581bf4bbaa2533070"
_SIAM_TRACKERS = (
    "https://raw.githubusercontent.com/HonglinChu/SiamTrackers"
    "/248663fde6bf7c40190cf10ee396d5662919ecd3"
)
_FSANET = (
    "https://raw.githubusercontent.com/omasaht/headpose-fsanet-pytorch"
    "/002549c981b607f722e0810d999afcde7e5aaa66"
)


@dataclass(frozen=True)
class PublishedFile:
    name: str  # in model_dir
    size: int
    sha256: str
    repository_path: str
    addresses: tuple[str, ...]  # in the order in which they are tried

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256

    def is_at(self, path: Path) -> bool:
        fits = path.is_file() and path.stat().st_size == self.size
        return fits and self.matches(path.read_bytes())


def _in_zoo(model: str, version: str, size: int, sha256: str) -> PublishedFile:
    name = f"{model}_{version}.onnx"
    path = f"models/{model}/{name}"
    addresses = (
        f"{_HUB}/{model}/resolve/main/{name}",
        f"{_HUB}/opencv_zoo/resolve/main/{path}",
        f"{_ZOO}/{path}",  # last, since its Git LFS budget can run out
    )
    return PublishedFile(name, size, sha256, path, addresses)


def _in_siam_trackers(name: str, published: str, size: int, sha256: str) -> PublishedFile:
    path = f"NanoTrack/models/{published}"
    return PublishedFile(name, size, sha256, path, (f"{_SIAM_TRACKERS}/{path}",))


def _in_fsanet(size: int, sha256: str) -> PublishedFile:
    path = "pretrained/fsanet-var-iter-688590.onnx"
    return PublishedFile("fsanet-var.onnx", size, sha256, path, (f"{_FSANET}/{path}",))


_FILES = (
    _in_zoo(
        "face_detection_yunet",
        "2023mar",
        232_589,
        "8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4",
    ),
    _in_zoo(
        "face_recognition_sface",
        "2021dec_int8bq",
        10_667_852,
        "fb143eea07838aa532d1c95df5f69899974ea0140e1fba05e94204be13ed74ee",
    ),
    _in_siam_trackers(
        "nanotrack_v3_backbone.onnx",
        "nanotrackv3/nanotrack_backbone.onnx",
        1_431_635,
        "50be1320abf9384fd3479ea829f95e244cf3f3838190c5ab60c750fb8c1ce828",
    ),
    _in_siam_trackers(
        "nanotrack_v3_head.onnx",
        "nanotrackv3/nanotrack_head.onnx",
        1_183_740,
        "75357903be3f4817c965af16cb5a11fd32b1467f597a408405a98635ac63f61d",
    ),
    _in_siam_trackers(
        "nanotrack_backbone_sim.onnx",
        "nanotrackv2/nanotrack_backbone_sim.onnx",
        1_056_849,
        "530bdd0cd00f19afab79a863e71ba71e3312395a5dc9151af675082bdaaa2fc4",
    ),
    _in_siam_trackers(
        "nanotrack_head_sim.onnx",
        "nanotrackv2/nanotrack_head_sim.onnx",
        726_198,
        "0d8c0637be849f092cc7236cae02e55c8b9455ebe37ba50601d6115db4247cd9",
    ),
    _in_fsanet(1_246_963, "2877b1db98e3dc66468e90df8db4a21059facd1c3f107af91c6d4fe6476a03e1"),
)
PUBLISHED = {file.name: file for file in _FILES}
