"""One tracker's pass through a recording."""

import logging
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.results._saved_run import Start
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate
from pafimocs_ros.tracking.face_tracker import FaceTracker
from pafimocs_ros.tracking.tracker import Tracker

_log = logging.getLogger(__name__)


class AnyTracker(Protocol):
    def start(self, image: Array, box: Iterable[float], stamp: float | None) -> Estimate: ...

    def update(self, image: Array, stamp: float | None) -> Estimate: ...


class Run:
    """Starts the tracker on the first frame, if there is a box, and times its updates."""

    def __init__(self, tracker: AnyTracker, box: Box | None) -> None:
        self._tracker = tracker
        self._start_box = box
        self._cpu_seconds = 0.0
        self._updates = 0

    def step(self, frame: Frame) -> Estimate:
        box, self._start_box = self._start_box, None
        if box is not None:
            estimate = self._tracker.start(frame.image, box, frame.stamp)
        else:
            before = time.process_time()
            estimate = self._tracker.update(frame.image, frame.stamp)
            self._cpu_seconds += time.process_time() - before
            self._updates += 1
        for note in estimate.notes:
            _log.warning(f"frame {frame.index}: {note}")
        return estimate

    @property
    def cpu_ms_per_frame(self) -> float:
        """CPU time of all the process's threads inside `update`."""
        return 1000 * self._cpu_seconds / max(self._updates, 1)


def open_tracker(config: Config, find_face: bool, person: str = "") -> Tracker:
    return _tracker_for(config, Start(face=find_face, person=person))


def _tracker_for(config: Config, start: Start) -> Tracker:
    finds_face = start.face or bool(start.person)
    if not (finds_face or (start.people and start.box)):
        return Tracker(config)
    if not finds_face:  # the people are only to be named
        config = replace(config, retarget_after=0.0)
    tracker = FaceTracker(config, person=start.person, people=start.people)
    if tracker.detector_problem:
        tracker.close()
        raise InputError(tracker.detector_problem)
    return tracker
