"""SFace, which turns a face into an embedding: a unit vector that is alike for one person."""

import functools
import threading

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.networks.model_files import SFACE, model_folder

SIDE = 112  # px
# Where the faces that it was trained on have their landmarks (ArcFace's alignment).
_LANDMARKS = np.array(
    [38.29 + 51.70j, 73.53 + 51.50j, 56.03 + 71.74j, 41.55 + 92.37j, 70.73 + 92.20j]
)


class SFace:
    """Any thread may use it."""

    def __init__(self, model_dir: str) -> None:
        (self._network,) = SFACE.open(model_dir)
        self._lock = threading.Lock()

    def embed(self, face: Array) -> Array:
        """`face` is an 8-bit BGR image from `aligned`."""
        blob = np.ascontiguousarray(face[None, ..., ::-1].transpose(0, 3, 1, 2), np.float32)
        with self._lock:
            embedding = self._network.run(["fc1"], data=blob)[0].ravel()
        return np.asarray(embedding / max(float(np.linalg.norm(embedding)), 1e-9))


def shared_sface(model_dir: str) -> SFace:
    """One for all of a process's trackers, since it takes 0.4 s to load and 120 MB to hold."""
    if not SFACE.is_in(model_dir):
        return SFace(model_dir)  # which says what is missing
    file = (model_folder(model_dir) / SFACE.files[0]).stat()
    return _loaded(model_dir, (file.st_ino, file.st_size, file.st_mtime_ns))


@functools.lru_cache(maxsize=1)
def _loaded(model_dir: str, _version: tuple[int, ...]) -> SFace:
    return SFace(model_dir)


def aligned(image: Array, landmarks: Array) -> Array:
    """Turn, scale and cut a face so that YuNet's landmarks lie nearest to where SFace expects."""
    points = landmarks @ np.array([1, 1j])
    spread = points - points.mean()
    factor = np.vdot(spread, _LANDMARKS) / max(np.vdot(spread, spread).real, 1e-9)
    shift = _LANDMARKS.mean() - factor * points.mean()
    matrix = [[factor.real, -factor.imag, shift.real], [factor.imag, factor.real, shift.imag]]
    return cv2.warpAffine(image, np.array(matrix), (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
