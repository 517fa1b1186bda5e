"""A tracker that finds its own face to follow."""

import dataclasses
import math
from pathlib import Path

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.faces.finding import FaceView
from pafimocs_ros.tracking.faces.gallery import ACCEPTED, can_be_judged
from pafimocs_ros.tracking.faces.photographs import gallery_from
from pafimocs_ros.tracking.faces.search import (
    SEARCH_PERIOD,
    SearchedFrame,
    SearchRequest,
    SearchResult,
)
from pafimocs_ros.tracking.tracker import Tracker

_SIGHTINGS_NEEDED = 3
_MOST_CANDIDATES = 4


class FaceTracker(Tracker):
    """Starts on a face that is seen in three searches running; `face_choice` says which.

    It searches while it has no target, and once the target has been lost for `retarget_after`.
    With `background`, searches run on a thread and never hold up `update`; without, the result is
    repeatable. With `person`, a photograph or a folder of them, it follows nobody else: a start box
    on another face is refused.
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
        self._tracked_at, self._faces_in_view = 0.0, False
        if self._toolkit.finder is None:
            self.detector_problem = self._toolkit.detector_problem
        try:
            if person:
                self._learn_person(Path(person).expanduser())
        except InputError:
            self.close()
            raise

    def _learn_person(self, photographs: Path) -> None:
        if self.config.preset == "paper":
            raise InputError("person needs the preset default or learned: paper never lets go")
        try:
            finder, recogniser = self._toolkit.load_identity()
        except InputError as error:
            raise InputError(f"person needs the face networks, but {error}") from None
        self._person = gallery_from(photographs, finder, recogniser)

    def _begin(self, frame: SearchedFrame, box: Box, *, detected: bool) -> Estimate:
        if self._person and not detected and not self._shows_person(frame, box):
            raise InputError(
                f"the box {box} is not on the face of the person who is to be followed"
            )
        self._tracked_at = self._time
        return super()._begin(frame, box, detected=detected or bool(self._person))

    def _shows_person(self, frame: SearchedFrame, box: Box) -> bool:
        finder, recogniser = self._toolkit.load_identity()
        view = finder.look(frame.picture, box, frame.angle, careful=True)
        if view is None or view.image is None or not can_be_judged(view):
            return False
        return self._person.similarity(recogniser.embed(view.image)) >= ACCEPTED

    def _search_request(self, estimate: Estimate) -> SearchRequest | None:
        if estimate.state is State.TRACKING:
            self._tracked_at = self._time
        request = super()._search_request(estimate)
        if (request and request.gallery) or not self._is_free(estimate):
            return request
        # A thread would otherwise spend a whole core on an empty room.
        unhurried = self._person or (self._toolkit.thread and not self._faces_in_view)
        return SearchRequest(SEARCH_PERIOD if unhurried else 0.0, self._person)

    def _is_free(self, estimate: Estimate) -> bool:
        """Whether a new track may be started."""
        if estimate.state is not State.LOST or self._person:
            return estimate.state is State.SEARCHING
        return 0 < self.config.retarget_after <= self._time - self._tracked_at

    def _act_on(self, result: SearchResult, frame: SearchedFrame, estimate: Estimate) -> Estimate:
        self._faces_in_view = bool(result.found)
        estimate = super()._act_on(result, frame, estimate)
        if not self._is_free(estimate):
            return estimate
        face = result.person if self._person else self._chosen(result)
        if face is None:
            return estimate
        started = self._begin(result.frame, face.box, detected=True)
        if result.frame is not frame:
            started = self._follow(dataclasses.replace(frame, picture=self._read(frame.image)))
        found = f"found {'the person' if self._person else 'a face'} at {face.box}"
        return dataclasses.replace(started, notes=(*estimate.notes, *started.notes, found))

    def _chosen(self, result: SearchResult) -> FaceView | None:
        """The best of the faces that a close look confirms."""
        frame, finder = result.frame, self._toolkit.finder
        middle = Box(0, 0, *frame.picture.size).centre

        def rank(box: Box) -> float:
            central = self.config.face_choice == "central"
            return math.dist(box.centre, middle) if central else -box.w * box.h

        boxes = [face.box for face in result.candidates if face.sightings >= _SIGHTINGS_NEEDED]
        for box in sorted(boxes, key=rank)[:_MOST_CANDIDATES]:
            if finder and (view := finder.look(frame.picture, box, frame.angle, careful=True)):
                return view
        return None
