"""Hold a track to a face, and to one person's."""

import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.faces.finding import LEAST_SCORE, FaceFinder, FaceView, turned_size
from pafimocs_ros.tracking.faces.framing import Framing
from pafimocs_ros.tracking.faces.gallery import FaceGallery, can_be_judged
from pafimocs_ros.tracking.faces.identity_check import IdentityCheck
from pafimocs_ros.tracking.faces.light import divided_by, lifted
from pafimocs_ros.tracking.faces.search import SEARCH_PERIOD, SearchRequest
from pafimocs_ros.tracking.faces.thumbnails import box_thumbnail, likeness
from pafimocs_ros.tracking.guided_track import GuidedTrack

# Seconds between looks at the box: with no identity to check, with one, and with a face next to it.
_PLAIN_PERIOD, _CALM_PERIOD, _CROWDED_PERIOD = 0.33, 0.19, 0.06
_TRIAL = 2.0  # s in which a start box must show a face to count as one
_JUMP = 0.7  # likeness of the box to the last frame's, below which something has happened
_ALERT = 0.2  # s after that in which every frame is looked at until the face is judged
_BLURRING = 3.0  # box sizes a second
_SURE = 0.7  # confidence
_FACELESS = 2.0  # s without a face that end a track which began on one
_STILL_ALIKE, _ALIKE_PACE = 0.3, 0.2  # that time runs slower while the box looks as the face did
_MISSED = 0.3  # s without a face before the person is also looked for elsewhere
_LONGEST_PERIOD = 1.0  # s between those searches
_BRIEF, _NEAR = 1.0, 0.2  # s and overlap within which a return needs no proof
_OTHER_ROLL = 45.0  # degrees


class FaceSupervisor:
    """Loses and resumes a track by what the detector and the recogniser say.

    detected: the track began on a detected face, and so must stay on one.
    upright: degrees clockwise at which the camera shows an upright face; it may change.
    """

    def __init__(
        self,
        track: GuidedTrack,
        finder: FaceFinder,
        identity: IdentityCheck | None,
        upright: float,
        *,
        detected: bool,
    ) -> None:
        self.upright = self._start_angle = upright
        self._track, self._finder, self._identity = track, finder, identity
        self._detected = self.is_face = detected
        self._framing: Framing | None = None
        self._age = self._lost_for = self._faceless = self._unlike_face = 0.0
        self._looked_at, self._jumped_at = -math.inf, -math.inf
        self._crowded = self._refused = False
        self._box: Box | None = None
        self._angle, self._speeds = upright, (0.0, 0.0)
        self._thumbnail: Array | None = None
        self._face_thumbnail: Array | None = None
        track.may_return = self._may_return

    @property
    def request(self) -> SearchRequest | None:
        """The search for the person that is called for, if any."""
        if not self._gallery or (self._faceless < _MISSED and not self._lost_for):
            return None
        period = 0 if self._lost_for else min(self._faceless / 2, _LONGEST_PERIOD)
        return SearchRequest(max(period, SEARCH_PERIOD), self._gallery)

    def check(self, picture: Picture, estimate: Estimate, interval: float) -> Estimate:
        """Return the track's estimate, or a lost one in its place."""
        self._age += interval
        if self._identity:
            self._identity.advance(interval)
        box = estimate.outline or estimate.box
        if estimate.state is not State.TRACKING or box is None:
            if self._identity and not self._lost_for:
                self._identity.restart()
            self._lost_for += interval
            return estimate
        if not self.is_face and self._age > _TRIAL:
            return estimate
        self._follow(picture, box, estimate.angle, interval)
        if self._is_look_due():
            self._look(picture, box, estimate)
        if self._identity and self._identity.finds_stranger():
            self._refused = True
            return self._lose(estimate, "the face in the box is someone else's")
        if self._detected and self._unlike_face > _FACELESS:
            return self._lose(estimate, "the box is no longer on a face")
        return estimate

    def resume(self, picture: Picture, face: FaceView) -> bool:
        """The person has been recognised: move the track there, unless it is there already."""
        box = self._framing.box_on(face) if self._framing else face.box
        there = self._box is not None and overlap(box, self._box) > _NEAR
        if not self._lost_for and (there or not self._faceless):
            return False
        turn = face.angle - self._start_angle
        self._track.resume(picture, Box.around(box.centre, turned_size(box, turn)))
        self._start_angle, self._framing = face.angle, None
        self._box = self._thumbnail = None
        self._lost_for = self._faceless = self._unlike_face = 0.0
        self._refused, self._looked_at = False, -math.inf
        if self._identity:
            self._identity.restart()
        return True

    def rescale(self, across: float, down: float) -> None:
        self._box = self._box and self._box.scaled(across, down)

    @property
    def _gallery(self) -> FaceGallery:
        return self._identity.gallery if self._identity else FaceGallery()

    def _follow(self, picture: Picture, box: Box, turn: float, interval: float) -> None:
        """Notice what every frame shows for next to nothing: speed, and sudden changes."""
        step = math.dist(box.centre, (self._box or box).centre) / math.sqrt(box.w * box.h)
        self._speeds = self._speeds[1], step / max(interval, 1e-3)
        self._box, self._angle, self._lost_for = box, self._start_angle + turn, 0.0
        last, self._thumbnail = self._thumbnail, box_thumbnail(picture, box, turn)
        if (
            self._gallery
            and self._identity
            and last is not None
            and likeness(self._thumbnail, last) < _JUMP
        ):
            self._identity.note_break()
            self._jumped_at = self._age
        if self._faceless:
            known = self._face_thumbnail
            alike = known is not None and likeness(self._thumbnail, known) > _STILL_ALIKE
            self._faceless += interval
            self._unlike_face += interval * (_ALIKE_PACE if alike else 1)

    def _is_look_due(self) -> bool:
        period = _PLAIN_PERIOD
        if self._identity and self._identity.gallery:
            period = _CROWDED_PERIOD if self._crowded else _CALM_PERIOD
            if self._identity.in_doubt and not self._is_blurred:
                period = 0 if self._age - self._jumped_at < _ALERT else _CROWDED_PERIOD
        return self._age - self._looked_at >= period

    @property
    def _is_blurred(self) -> bool:
        return min(self._speeds) > _BLURRING  # two frames running, since a swap jolts the box too

    def _look(self, picture: Picture, box: Box, estimate: Estimate) -> None:
        self._looked_at, gain = self._age, estimate.illumination
        quarters = round(self._start_angle / 90)
        correct = lifted if gain is None else divided_by(np.rot90(gain, quarters).copy())
        # The first view of the person counts most.
        careful = bool(self._identity) and not self._gallery and self._age < _CALM_PERIOD
        view = self._finder.look(picture, box, self._angle, correct, careful=careful)
        view = view or self._upright(picture, box)
        if view is None or not (self.is_face or view.score >= LEAST_SCORE):
            self._faceless, self._crowded = self._faceless or 1e-6, False
            return
        self.is_face, self._crowded = True, view.crowded
        self._faceless = self._unlike_face = 0.0
        self._face_thumbnail = self._thumbnail
        self._framing = self._framing or Framing.of(box, view)
        if self._identity:
            sure = estimate.confidence >= _SURE
            self._identity.observe(view, sure=sure, blurred=self._is_blurred)

    def _upright(self, picture: Picture, box: Box) -> FaceView | None:
        """Look again at the camera's own roll, if the track's angle is far from it."""
        if abs(math.remainder(self._angle - self.upright, 360)) < _OTHER_ROLL:
            return None
        return self._finder.look(picture, box, self.upright)

    def _lose(self, estimate: Estimate, reason: str) -> Estimate:
        self._track.lose()
        self._lost_for = 1e-6
        if self._identity:
            self._identity.restart()
        notes = (*estimate.notes, f"lost: {reason}")
        return Estimate(State.LOST, estimate.box, statistics=estimate.statistics, notes=notes)

    def _may_return(self, picture: Picture, box: Box) -> bool:
        identity = self._identity if self._gallery else None
        if not (identity or self._detected):
            return True
        view = self._finder.look(picture, box, self._angle) or self._upright(picture, box)
        if view is None and self._detected:
            return False
        allowed = identity is None or self._is_person(identity, view, box)
        if allowed:
            self._refused, self._faceless, self._unlike_face = False, 0.0, 0.0
        return allowed

    def _is_person(self, identity: IdentityCheck, view: FaceView | None, box: Box) -> bool:
        """Soon after a loss and at its place, it is enough that nothing speaks against it."""
        near = self._box is not None and overlap(box, self._box) > _NEAR
        likely = near and self._lost_for < _BRIEF and not self._refused
        if view and can_be_judged(view):
            return identity.admits(view, expected=bool(likely))
        identity.note_break()
        return bool(likely)
