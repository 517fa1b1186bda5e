"""Every face in view. Known faces are looked at often, and the whole picture seldom."""

import math

import numpy as np

from pafimocs_ros.core._ramps import ramp
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking._scene.company import Company
from pafimocs_ros.tracking._scene.faces import BRIEF, Face, Sighting, matched
from pafimocs_ros.tracking._scene.people import SUREST, Person
from pafimocs_ros.tracking._scene.recognition import Recognition
from pafimocs_ros.tracking._scene.searching import Searcher
from pafimocs_ros.tracking.faces.finding import LEAST_SCORE, FaceFinder, FaceView
from pafimocs_ros.tracking.faces.gallery import ACCEPTED, REFUSED, can_be_judged
from pafimocs_ros.tracking.faces.thumbnails import box_thumbnail, face_thumbnail
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit

_LOOK_PERIOD = 0.13  # s, between looks at a face that no track holds
_KEPT, _KEPT_IF_NEW = 2.0, 0.15  # s for which a face that is missed may come out again
_REMEMBERED, _MOST_REMEMBERED = 60.0, 32  # s and people
_SAME_FACE = 0.3  # overlap
_SMALLER = 0.6  # share of the expected size
_MOST_PROSPECTS = 2
_BESIDE = 0.3  # s for which a face was seen together with the target, if it is another
_PROOF = 0.4  # s for which an embedding speaks for a face


class Scene:
    """Call `update` first in each frame. Boxes are in the image as it is.

    target: the person whom the track follows, if it is on a face.
    sought: the only one who may be followed, from their photographs.
    misses_target: their face would be recognised, and has not shown of late. The box may have
        slid off it.
    upright: degrees clockwise at which the camera shows an upright face.
    """

    def __init__(self, toolkit: FaceToolkit) -> None:
        self.faces: list[Face] = []
        self.target: Person | None = None
        self.sought: Person | None = None
        self.misses_target = False
        self.recognition = Recognition(toolkit)
        self.time = self.upright = 0.0
        self.picture: Picture | None = None
        self._toolkit, self._searcher = toolkit, Searcher(toolkit)
        self._held: Box | None = None
        self._company = Company()
        self._target_seen_at = -math.inf

    @property
    def in_view(self) -> list[Face]:
        """Those that the last look found, and those that have only just been missed."""
        return [f for f in self.faces if f.sightings or self.time - f.person.last_seen <= BRIEF]

    @property
    def target_face(self) -> Face | None:
        return next((face for face in self.faces if face.person is self.target), None)

    @property
    def can_recognise_target(self) -> bool:
        return bool(self._toolkit.recogniser and self.target and self.target.gallery)

    @property
    def target_quality(self) -> float:
        """Of the best view by which the target is known; 0 if there is none."""
        return self.target.quality if self.target else 0.0

    def update(self, picture: Picture, time: float, upright: float, *, watching: bool) -> None:
        """watching: all faces are wanted, and not just the one that the track looks at itself."""
        if self.picture and (self.picture.size, self.upright) != (picture.size, upright):
            self._rescale(*np.divide(picture.size, self.picture.size).tolist())
        self.picture, self.time, self.upright = picture, time, upright
        self._drop_the_gone()
        self.recognition.advance(time, self.faces, self.target)
        if not watching:
            self._searcher.forget()
            return
        for face in list(self.faces):
            period = _LOOK_PERIOD if face.confirmed else 0.0
            followed = face in self.in_view and not (self._held and face.person is self.target)
            if followed and time - face.looked_at > period:
                self.look_around(face.box_at(time), upright)
        for box in self._searcher.advance(picture, upright, time):
            if not (known := self.face_at(box)) or not known.sightings:
                self.look_around(box, upright, careful=True)
        wanted = self.can_recognise_target or bool(self.sought)
        sought = self.misses_target or (wanted and not self._held)
        seen = [face for face in self.faces if face.seen_at == time]
        due = [face for face in seen if self.recognition.is_due(face, self.target, sought=sought)]
        if due:
            face = min(due, key=lambda face: (face.tried_at, -face.box.side))
            self.recognition.embed(face, picture, self.faces, self.target)

    def look_around(self, box: Box, angle: float, *, careful: bool = False) -> list[Sighting]:
        """Find the faces at and next to a box, the nearest first, and go on with those known."""
        finder, picture, time = self._toolkit.finder, self.picture, self.time
        if finder is None or picture is None:
            return []
        views = _views(finder, picture, box, angle, careful)
        known, sightings = matched(self.faces, [view.box for view in views], time), []
        for index, view in enumerate(views):
            thumbnail = (
                box_thumbnail(picture, view.box, angle)
                if view.image is None
                else face_thumbnail(view.image)
            )
            if (face := known.get(index)) is None:
                face = Face(view, thumbnail, time)
                if self.misses_target and self._held and self._company.includes(finder, view):
                    # It was there beside the target, unwatched.
                    face.owned_at = face.person.first_seen = -math.inf
                self.faces += [face] if view.score >= LEAST_SCORE else []
            elif face.seen_at < time:
                face.see(view, thumbnail, time)
            sightings.append(Sighting(view, thumbnail, face))
        for face in self.faces:
            if face.seen_at < time and overlap_of(face.box_at(time), box) > _SAME_FACE:
                face.miss(time)
        return sightings

    def face_at(self, box: Box) -> Face | None:
        overlaps = {face: overlap_of(face.box_at(self.time), box) for face in self.in_view}
        best = max(overlaps, key=overlaps.__getitem__, default=None)
        return best if best and overlaps[best] > _SAME_FACE else None

    def is_at_edge(self, box: Box) -> bool:
        """Whether a step of half its size would take a part of it out of the picture."""
        (width, height), (x, y) = self.picture.size if self.picture else (0, 0), box.centre
        return min(x, width - x) < box.w or min(y, height - y) < box.h

    def prospects(self) -> list[Face]:
        """The faces that have been recognised as the target's, the surest first."""
        odds = {face: self.odds_of_target(face, 1.0) for face in self.faces if face.sightings}
        faces = sorted((face for face in odds if odds[face] > 0), key=lambda face: -odds[face])
        return faces[:_MOST_PROSPECTS]

    def sighting_of(self, face: Face) -> Sighting | None:
        """In this very frame: where a quick face should be by now, there may be anything."""
        if face.looked_at < self.time:
            self.look_around(face.box_at(self.time), self.upright)
        return Sighting(face.view, face.thumbnail, face) if face.seen_at == self.time else None

    def verify(self, face: Face) -> None:
        """The track may be about to take this face for the target's."""
        sought = self.can_recognise_target and not self._held
        if self.picture and face in self.faces:
            target = self.target if self.can_recognise_target else face.person
            if self.recognition.is_due(face, target, sought=sought, urgent=True):
                self.recognition.embed(face, self.picture, self.faces, self.target)

    def odds_of_target(self, face: Face, staleness: float) -> float:
        """Log-odds that it is theirs. The longer they have been gone, the more it must prove."""
        recognising = self.can_recognise_target
        beside = face.owned_at + _BESIDE < self._target_seen_at and face.person is not self.target
        if beside and (face.proven or recognising):  # even if it is their reflection
            return -SUREST
        if self.target is None or not recognising:
            return 0.0
        awaited = can_be_judged(face.view) and not (face.doubts or self._held)
        if face.embedding is None and awaited:
            return -SUREST * staleness  # its verdict is on the way
        if face.embedding is None:
            return self.target.odds_without_proof(staleness)
        swapped = self._held and not face.proven  # in plain view, so that nothing has gone stale
        strictness = max(staleness, self.clarity_of(face)) if swapped else staleness
        odds = self.target.odds(face.embedding, strictness)
        if swapped and odds < 0:  # where it was followed all along, a near miss is no verdict
            match = self.target.gallery.match(face.embedding.vector)
            odds *= max(ramp(match, ACCEPTED, REFUSED), staleness)
        if odds > 0:
            return odds if self.time - face.embedding.time < _PROOF else 0.0
        return odds * (face.trust if face.person is self.target else 1.0)

    def clarity_of(self, face: Face) -> float:
        """0 to 1: how surely its embedding would have told, if it is the target's."""
        return min(face.embedding.quality, self.target_quality) if face.embedding else 0.0

    def odds_without_proof(self, strictness: float) -> float:
        known = self.target if self.can_recognise_target else None
        return known.odds_without_proof(strictness) if known else 0.0

    def take_for_target(self, face: Face) -> None:
        """The track believes this face to be its target's."""
        if face not in self.faces:
            return
        if self.target is None:
            self.target = face.person
        elif face.person is not self.target:
            proven = self.odds_of_target(face, 0.0) > 0
            self.recognition.give(face, self.target, self.faces)
            face.proven = proven
        face.confirmed = True
        if face.proven or not self.can_recognise_target:  # else its neighbour may be the target
            self._target_seen_at = self.time
            if self.picture and self.can_recognise_target:
                self._company.note(self.picture, face.view.box, self.time)

    def hold(self, box: Box | None, *, looks: bool = True) -> None:
        """The track's box in this frame, or None. It carries the target's face between looks.

        looks: the track looks at its face itself, and says which that is.
        """
        if not looks:
            under = box and self.face_at(box)
            self.target = under.person if under else None
            return
        face, last, self._held = self.target_face, self._held, box
        self.misses_target = self.can_recognise_target and self.time - self._target_seen_at > _PROOF
        if face and box and last and face.seen_at < self.time:
            (x, y), (old_x, old_y) = box.centre, last.centre
            moved = face.box._replace(x=face.box.x + x - old_x, y=face.box.y + y - old_y)
            face.move_to(moved, self.time)
            face.person.last_seen = self.time

    def release(self) -> None:
        """There is no track, or another one begins."""
        self.target = self._held = None
        self._company = Company()
        self._target_seen_at, self.misses_target = -math.inf, False

    def _drop_the_gone(self) -> None:
        for face in list(self.faces):
            # Only identity can tell whether a face that comes out is the one that was hidden.
            hidden = self._toolkit.recogniser and not self.is_at_edge(face.box)
            kept = _KEPT_IF_NEW if not face.confirmed else _KEPT if hidden else BRIEF
            gone = self.time - face.person.last_seen
            if gone > (max(kept, BRIEF + _LOOK_PERIOD) if face.sightings else kept):
                self.faces.remove(face)
                if face.confirmed:
                    self.recognition.remember(face.person)
        recent = self.recognition.absent[-_MOST_REMEMBERED:]
        self.recognition.forget(
            lambda person: (
                person in (self.target, self.sought)
                or (person in recent and self.time - person.last_seen < _REMEMBERED)
            )
        )

    def _rescale(self, across: float, down: float) -> None:
        self._searcher.forget()
        self._company = Company()
        self._held = self._held and self._held.scaled(across, down)
        for face in self.faces:
            face.box, face.velocity = face.box.scaled(across, down), (0.0, 0.0)


def _views(
    finder: FaceFinder, picture: Picture, box: Box, angle: float, careful: bool
) -> list[FaceView]:
    """Those of the faces nearby that are not so small that their boxes would be coarse."""
    views = [each for each in finder.near(picture, box, angle) if each.side > _SMALLER * box.side]
    if careful and not any(
        view.score >= LEAST_SCORE and overlap_of(view.box, box) > _SAME_FACE for view in views
    ):
        view = finder.look(picture, box, angle, careful=True, even=True)
        views = [view] if view else views
    return sorted(views, key=lambda view: math.dist(view.box.centre, box.centre))
