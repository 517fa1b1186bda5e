"""Search whole frames for faces: to list them, to start on one, or to find a person again."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from pafimocs_ros._retired.supervision.face_list import FaceList, ListedFace
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_detection import DetectedFace
from pafimocs_ros.tracking.estimate import Estimate, SeenFace, State
from pafimocs_ros.tracking.faces.finding import FaceFinder, FaceView
from pafimocs_ros.tracking.faces.gallery import REFUSED, FaceGallery, can_be_judged, is_accepted
from pafimocs_ros.tracking.faces.jobs import JobSlot
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit

SEARCH_PERIOD = 0.13  # s; a person who is back is tried four times within 0.7 s
_LISTING_PERIOD = 0.095  # s
_STALE = 1.5  # s after which a face is no longer listed, if searches are that slow
_MOST_JUDGED = 2  # embeddings in one search
_STRANGER_PERIOD = 0.39  # s before a face that was not the person's is judged again
_ON_TARGET = 0.25  # overlap


@dataclass(frozen=True)
class SearchedFrame:
    """time: seconds on the tracker's own clock. angle: at which the camera shows upright faces."""

    image: Array
    picture: Picture
    stamp: float | None
    time: float
    angle: float


@dataclass(frozen=True)
class SearchRequest:
    """period: the least time since the last search. gallery: whom to look for, if anyone."""

    period: float
    gallery: FaceGallery = dataclasses.field(default_factory=FaceGallery)


@dataclass(frozen=True)
class SearchResult:
    """candidates: the faces, for a requested search. person: the one that was recognised."""

    frame: SearchedFrame
    found: list[DetectedFace]
    candidates: list[ListedFace]
    person: FaceView | None = None


class FaceSearch:
    """Listing keeps its own faces and its own time, so that it never changes the track."""

    def __init__(self, toolkit: FaceToolkit) -> None:
        self._toolkit = toolkit
        self._slot: JobSlot[SearchResult] = JobSlot(toolkit.thread)
        self._listed = FaceList()
        self._listed_at, self._size = -math.inf, (0, 0)
        self.forget()

    def forget(self) -> None:
        """Drop what was searched for so far."""
        self._slot.drop()
        self._candidates = FaceList()  # a new one, since a job may still be using the last
        self._requested_at = -math.inf
        # The track's box in the frame of the running search, and in that of the listed faces.
        self._target_searched: Box | None = None
        self._target_listed: Box | None = None

    def advance(
        self, frame: SearchedFrame, estimate: Estimate, request: SearchRequest | None, listing: bool
    ) -> SearchResult | None:
        """Start a search if one is due, and return the one that has ended, if any."""
        if frame.picture.size != self._size:
            self._size = frame.picture.size
            self._listed.clear()
            self.forget()
        if not listing:
            self._listed.clear()
        ended = self._take(listing)
        if request and frame.time - self._requested_at < request.period:
            request = None
        due = request or (listing and frame.time - self._listed_at >= _LISTING_PERIOD)
        if due and self._slot.is_free and (finder := self._toolkit.job_finder):
            self._target_searched = _tracked_box(estimate)
            self._start(finder, frame, request)
        return ended or self._take(listing)

    def seen(self, estimate: Estimate, time: float) -> tuple[SeenFace, ...]:
        """The listed faces, where they should be by now. The target's moves with the track."""
        faces = [face for face in self._listed.in_view if time - face.seen_at < _STALE]
        seen = [SeenFace(face.id, face.box_at(time), face.score) for face in faces]
        if not faces or (now := _tracked_box(estimate)) is None:
            return tuple(seen)
        then = self._target_listed or now
        if (index := _most_overlapping([face.box for face in faces], then)) is not None:
            box = faces[index].box
            moved = Box.around(np.add(box.centre, now.centre) - then.centre, box.size)
            seen[index] = dataclasses.replace(seen[index], box=moved, is_target=True)
        return tuple(seen)

    def _take(self, listing: bool) -> SearchResult | None:
        ended = self._slot.take()
        if ended and listing:
            self._listed.update(ended.found, ended.frame.time)
            self._target_listed = self._target_searched
        return ended

    def _start(
        self, finder: FaceFinder, frame: SearchedFrame, request: SearchRequest | None
    ) -> None:
        self._listed_at = frame.time
        if request:
            self._requested_at = frame.time
        if self._toolkit.thread:  # the caller may reuse its buffer
            image = frame.image.copy()
            picture = Picture.of(image, frame.picture.scale)
            frame = dataclasses.replace(frame, image=image, picture=picture)
        candidates = self._candidates

        def search() -> SearchResult:
            found = finder.search(frame.picture, frame.angle)
            if request is None:
                return SearchResult(frame, found, [])
            candidates.update(found, frame.time)
            person = self._recognise(finder, frame, candidates.in_view, request.gallery)
            return SearchResult(
                frame, found, list(map(dataclasses.replace, candidates.in_view)), person
            )

        self._slot.start(search)

    def _recognise(
        self,
        finder: FaceFinder,
        frame: SearchedFrame,
        faces: list[ListedFace],
        gallery: FaceGallery,
    ) -> FaceView | None:
        """Judge a few of the faces, those first that have waited longest."""
        recogniser, judged = self._toolkit.recogniser, 0
        if not (recogniser and gallery):
            return None
        for face in sorted(faces, key=lambda face: (face.judged_at, -face.box.w)):
            if face.similarity < REFUSED and frame.time - face.judged_at < _STRANGER_PERIOD:
                continue
            view = finder.look(frame.picture, face.box, frame.angle, careful=True)
            if view is None or view.image is None or not can_be_judged(view):
                continue
            last, face.judged_at = face.similarity, frame.time
            face.similarity = gallery.match(recogniser.embed(view.image))
            if is_accepted(face.similarity, last):
                return view
            if (judged := judged + 1) == _MOST_JUDGED:
                break
        return None


def _tracked_box(estimate: Estimate) -> Box | None:
    return estimate.box if estimate.state is State.TRACKING else None


def _most_overlapping(boxes: list[Box], box: Box) -> int | None:
    overlaps = overlap(boxes, box)
    return int(overlaps.argmax()) if overlaps.max() >= _ON_TARGET else None
