"""A tracker that finds its own face to follow."""

import dataclasses
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_detection import FaceDetector, face_at, find_faces, make_detector
from pafimocs_ros.networks.model_files import SFACE
from pafimocs_ros.tracking.clock import FrameClock
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.tracker import Tracker

_SIGHTINGS_NEEDED = 3
_MOST_CANDIDATES = 4


@dataclasses.dataclass(frozen=True)
class _FaceSearch:
    image: Array
    stamp: float | None
    faces: list[Box]  # the largest first
    sightings: int  # how many searches running have seen them


class FaceTracker(Tracker):
    """Starts on the largest face that is seen in three searches running.

    It searches while it has no target, and once the target has been lost for `retarget_after`.
    With `background`, searches run on a thread and never hold up `update`; without, every frame is
    searched and the result is repeatable.
    """

    def __init__(
        self,
        config: Config | None = None,
        background: bool = False,
        *,
        person: str = "",
        tune_process: bool = True,
    ) -> None:
        super().__init__(config, background=background, tune_process=tune_process)
        if person:
            SFACE.open(self.config.model_dir)
        self._detector: FaceDetector | None = None
        try:
            self._detector = make_detector(self.config.model_dir)
        except InputError as error:
            self.detector_problem = str(error)
        self._thread = ThreadPoolExecutor(1, "faces") if background else None
        self._clock = FrameClock()
        self._forget_faces()

    def start(self, image: Array, box: Iterable[float], stamp: float | None = None) -> Estimate:
        estimate = super().start(image, box, stamp)
        self._forget_faces()
        return estimate

    def update(self, image: Array, stamp: float | None = None) -> Estimate:
        estimate = super().update(image, stamp)
        interval = self._clock.advance(stamp)
        if estimate.state is State.TRACKING or self._waiting:
            self._forget_faces()
            return estimate
        self._untracked_for += interval
        due = 0 < self.config.retarget_after <= self._untracked_for
        if self._detector is None or not (due or estimate.state is State.SEARCHING):
            return estimate
        search = self._search(self._detector, image, stamp)
        if search is None or search.sightings < _SIGHTINGS_NEEDED:
            return estimate
        face = search.faces[0]
        estimate = self.start(search.image, face, search.stamp)
        if search.image is not image:
            estimate = super().update(image, stamp)
        return dataclasses.replace(estimate, notes=(*estimate.notes, f"found a face at {face}"))

    def reset(self) -> None:
        super().reset()
        self._forget_faces()

    def close(self) -> None:
        if self._thread:
            self._thread.shutdown()
        super().close()

    def _forget_faces(self) -> None:
        self._untracked_for = 0.0
        self._last: _FaceSearch | None = None
        self._running: Future[_FaceSearch] | None = None

    def _search(
        self, detector: FaceDetector, image: Array, stamp: float | None
    ) -> _FaceSearch | None:
        """Return the search that has just ended, if any, and keep one running."""
        if self._thread is None:
            self._last = _look(detector, image, stamp, self._last)
            return self._last
        if self._running and not self._running.done():
            return None
        ended = self._running.result() if self._running else None
        # A copy, since the caller may reuse its buffer.
        self._running = self._thread.submit(_look, detector, image.copy(), stamp, ended)
        return ended


def _look(
    detector: FaceDetector, image: Array, stamp: float | None, last: _FaceSearch | None
) -> _FaceSearch:
    """Confirm the last search's faces where they were; if none is left, search the whole image."""
    picture = Picture.of(image)
    faces = (
        [face for box in last.faces if (face := face_at(detector, picture, box))] if last else []
    )
    sightings = last.sightings + 1 if last and faces else 1
    faces = sorted(faces or find_faces(detector, picture), key=lambda face: -face.w * face.h)
    return _FaceSearch(image, stamp, faces[:_MOST_CANDIDATES], sightings)
