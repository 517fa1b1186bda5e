"""The cost of listing every face, beside that of the face detector alone."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from importlib.util import find_spec

import cv2

from pafimocs_ros.benchmark.plan import SOLVERS, Plan
from pafimocs_ros.benchmark.race import Entry, Maker, race
from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.benchmark.trackers import _those_that_run
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.baselines._face_mesh import FaceMeshBaseline
from pafimocs_ros.evaluation.baselines._images import as_bgr
from pafimocs_ros.evaluation.runs import open_tracker
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate, SeenFace
from pafimocs_ros.tracking.tracker import Tracker

_SIDE = 480  # px, of the longer side that YuNet sees
_YUNET = "YuNet alone"
_MOST_MESHES = 8


class _DetectorAlone:
    """Lists the faces of each frame, and follows none."""

    def __init__(self, name: str, model_dir: str) -> None:
        confine_libraries()
        self._shrinks = name == _YUNET
        self._detect = (
            YuNet(model_dir).detect
            if self._shrinks
            else FaceMeshBaseline(faces=_MOST_MESHES)._detect
        )

    def start(self, image: Array, box: Iterable[float], stamp: float | None) -> Estimate:
        return self.update(image, stamp)

    def update(self, image: Array, stamp: float | None) -> Estimate:
        image, zoom = as_bgr(image), _SIDE / max(image.shape[:2])
        if self._shrinks:  # linear, the cheapest way, so that the peer's time is the network's
            image = cv2.resize(image, [max(round(side * zoom), 1) for side in image.shape[1::-1]])
        return Estimate(faces=tuple(SeenFace(0, box) for box in self._detect(image)))


def against_detector(plan: Plan) -> Table:
    makers, notes = _those_that_run(_trackers_to_time(plan))
    clips, rows = plan.crowds or plan.clips, []
    for clip in plan.progress(clips, len(clips), "recording"):
        entries = [Entry(make, replace(clip, truth=clip.truth[:0])) for make in makers.values()]
        results = dict(zip(makers, race(entries, plan.rounds), strict=True))
        for name, result in results.items():
            row: Row = {
                "recording": clip.name,
                "tracker": name,
                "CPU ms": result.cpu,
                "wall ms": result.wall,
                "faces a frame": result.faces,
                **({"CPU / YuNet": result.cpu / results[_YUNET].cpu} if _YUNET in results else {}),
            }
            rows.append(row)
    method = (
        "Time for each frame, with a target followed and every face listed. "
        f"YuNet alone sees each whole frame, scaled to {_SIDE} pixels on its longer side."
    )
    return Table("Crowd", method, rows, ["\n".join(notes)])


def _trackers_to_time(plan: Plan) -> Iterator[tuple[str, Maker]]:
    usual = [f"{preset},{solver}" for preset in plan.presets for solver in SOLVERS]
    chosen = [entry for entry in plan.entries if "," in entry]
    for entry in chosen or (each for each in usual if not each.startswith("paper")):
        preset, solver = entry.split(",")
        yield f"{preset}, {solver}", _listing(plan.changed(preset=preset, solver=solver))
    yield _YUNET, _alone(_YUNET, plan.config.model_dir)
    if "FaceMesh" in plan.entries or (find_spec("mediapipe") and not plan.entries):
        yield "FaceMesh", _alone("FaceMesh", "")


def _alone(name: str, model_dir: str) -> Maker:
    return lambda _: nullcontext(_DetectorAlone(name, model_dir))


def _listing(config: Config) -> Maker:
    def make(number: int) -> Tracker:
        tracker = open_tracker(replace(config, seed=config.seed ^ number), find_face=True)
        tracker.list_faces = True
        return tracker

    return make
