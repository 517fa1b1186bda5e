"""The peers: other people's trackers, on one thread, behind the interface of `Tracker`."""

from collections.abc import Callable
from pathlib import Path

from pafimocs_ros.evaluation.baselines._face_mesh import FaceMeshBaseline
from pafimocs_ros.evaluation.baselines.nanotrack_v3 import NanoTrackV3Baseline
from pafimocs_ros.evaluation.baselines.opencv import CSRT, Baseline, NanoTrackV2Baseline
from pafimocs_ros.evaluation.baselines.yunet import YuNetBaseline
from pafimocs_ros.evaluation.runs import AnyTracker

__all__ = ["BASELINES", "CSRT", "FACES_ONLY", "Baseline", "NanoTrackV2Baseline"]

# Each is made from `model_dir`.
BASELINES: dict[str, Callable[[str | Path], AnyTracker]] = {
    "CSRT": CSRT,
    "NanoTrack": NanoTrackV2Baseline,
    "NanoTrack-v3": NanoTrackV3Baseline,
    "YuNet": YuNetBaseline,
    "FaceMesh": FaceMeshBaseline,
}
FACES_ONLY = ("YuNet", "FaceMesh")
