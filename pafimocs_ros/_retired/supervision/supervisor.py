"""Hold a track to a face, and to one person's."""

import math

import numpy as np

from pafimocs_ros._retired.guided.guided_track import GuidedTrack
from pafimocs_ros._retired.supervision.box_watch import BoxWatch
from pafimocs_ros._retired.supervision.framing import Framing
from pafimocs_ros._retired.supervision.identity_check import IdentityCheck
from pafimocs_ros._retired.supervision.return_gate import NEAR, ReturnGate
from pafimocs_ros._retired.supervision.search import SEARCH_PERIOD, SearchRequest, SearchResult
from pafimocs_ros._retired.supervision.track_light import LightWatch, divided_by
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.faces.finding import LEAST_SCORE, FaceFinder, FaceView, turned_size
from pafimocs_ros.tracking.faces.gallery import FaceGallery
from pafimocs_ros.tracking.faces.light import lifted

# Seconds between looks at the box: as a rule, and while the identity is in doubt or at risk.
_CALM_PERIOD, _WARY_PERIOD = 0.298, 0.06
_ALERT = 0.2  # s after a sudden change in which every frame is looked at until the face is judged
_CAREFUL_PERIOD = 0.6  # s between careful looks, while plain ones find no face
_TRIAL = 2.0  # s in which a start box must show a face to count as one
_SURE = 0.7  # confidence
_MISSED = 0.3  # s without a face before the person is also looked for elsewhere
_LONGEST_PERIOD = 1.0  # s between those searches
_COMPANY_PERIOD = 0.39  # s between searches that only count the faces
_OTHER_SIZE = 1.25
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
        self.upright = self._start_angle = self._angle = upright
        self._track, self._finder, self._identity = track, finder, identity
        self._detected = self._is_face = detected
        self._watch, self._gate = BoxWatch(), ReturnGate(identity, needs_face=detected)
        self._light = LightWatch()
        self._framing: Framing | None = None
        self._age, self._crowded = 0.0, False
        self._looked_at = self._careful_at = self._jumped_at = -math.inf
        track.may_return = self._may_return

    @property
    def request(self) -> SearchRequest | None:
        """The search of the whole picture that is called for, if any."""
        lost, faceless = self._gate.lost_for is not None, self._watch.faceless or 0
        if not self._gallery:
            counting = lost and self._detected and not self._gate.in_company
            return SearchRequest(_COMPANY_PERIOD) if counting else None
        if not lost and faceless < _MISSED:
            return None
        period = 0 if lost else min(faceless / 2, _LONGEST_PERIOD)
        return SearchRequest(max(period, SEARCH_PERIOD), self._gallery)

    def check(self, picture: Picture, estimate: Estimate, interval: float) -> Estimate:
        """Return the track's estimate, or a lost one in its place."""
        self._age += interval
        identity, box = self._identity, estimate.outline or estimate.box
        if identity:
            identity.advance(interval)
        if estimate.state is not State.TRACKING or box is None:
            if self._gate.lost_for is None:
                self._gate.close()
            self._gate.lost_for = (self._gate.lost_for or 0) + interval
            return estimate
        self._gate.open()
        if not self._is_face and self._age > _TRIAL:
            return estimate
        self._angle = self._start_angle + estimate.angle
        self._watch.follow(picture, box, estimate.angle, interval)
        if identity and estimate.illumination is not None:
            self._light.follow(estimate.illumination, interval)
        if estimate.confidence < _SURE:
            self._watch.note_doubt()
        elif self._watch.thumbnail is not None:
            self._gate.last_look = self._watch.thumbnail, estimate.angle
        if identity and identity.gallery and self._watch.jumped:
            identity.note_break()
            self._jumped_at = self._age
        if self._age - self._looked_at >= self._look_period():
            self._look(picture, box, estimate)
        if identity and identity.finds_stranger():
            return self._lose(estimate, "the face in the box is someone else's", refused=True)
        if self._detected and self._watch.has_left_face:
            return self._lose(estimate, "the box is no longer on a face", refused=False)
        return estimate

    def act_on(self, result: SearchResult) -> bool:
        """Return whether the track was moved to the person, who was found away from it."""
        lost, face = self._gate.lost_for is not None, result.person
        self._gate.in_company |= lost and len(result.found) > 1
        if face is None:
            return False
        box = self._framing.box_on(face) if self._framing else face.box
        there = self._watch.box is not None and overlap(box, self._watch.box) > NEAR
        if not lost and (there or self._watch.faceless is None):
            return False
        turn = face.angle - self._start_angle
        self._track.resume(result.frame.picture, Box.around(box.centre, turned_size(box, turn)))
        self._start_angle, self._framing = face.angle, None
        self._watch, self._looked_at = BoxWatch(), -math.inf
        self._gate.open()
        if self._identity:
            self._identity.restart(face)
        return True

    def rescale(self, across: float, down: float) -> None:
        self._watch.box = self._watch.box and self._watch.box.scaled(across, down)

    @property
    def _gallery(self) -> FaceGallery:
        return self._identity.gallery if self._identity else FaceGallery()

    def _look_period(self) -> float:
        usual = _WARY_PERIOD if self._detected and self._watch.is_at_risk else _CALM_PERIOD
        if not (self._identity and self._identity.gallery):
            return usual
        if self._identity.in_doubt and not self._watch.is_blurred:
            if self._age - self._jumped_at < _ALERT and (self._watch.faceless or 0) < _MISSED:
                return 0
            if not self._watch.faceless:
                return _WARY_PERIOD
        return _WARY_PERIOD if self._crowded else usual

    def _look(self, picture: Picture, box: Box, estimate: Estimate) -> None:
        missing = self._is_face and self._watch.faceless is not None
        careful = not self._age or (missing and self._age - self._careful_at >= _CAREFUL_PERIOD)
        self._looked_at, self._careful_at = self._age, self._age if careful else self._careful_at
        face = self._finder.look(picture, box, self._angle, lifted, careful=careful)
        # Second, since it lets fewer faces be recognised than lifting does.
        if face is None and careful and estimate.illumination is not None:
            gain = np.rot90(estimate.illumination, round(self._start_angle / 90))
            face = self._finder.look(picture, box, self._angle, divided_by(gain), careful=True)
        face = face or self._upright(picture, box)
        # A weak detection only confirms what the box's looks say.
        if face is None or (face.score < LEAST_SCORE and not self._watch.looks_as_before):
            self._crowded = False
            self._watch.missed_face()
            return
        self._is_face, self._crowded = True, face.crowded
        self._watch.saw_face()
        self._gate.remember(picture, face)
        self._framing = self._framing or Framing.of(box, face)
        if self._identity:
            sure = estimate.confidence >= _SURE
            poor = self._watch.is_blurred or self._light.is_patchy
            self._identity.observe(face, sure=sure, blurred=poor, interrupted=missing)
        elif self._detected:
            self._match_size(picture, box, self._framing.box_on(face), estimate.angle)

    def _match_size(self, picture: Picture, box: Box, framed: Box, angle: float) -> None:
        """The hand-made cues fall behind a face that comes close, the more if it began small."""
        if not 1 / _OTHER_SIZE < framed.w / box.w < _OTHER_SIZE:
            self._track.resume(picture, framed, angle)

    def _upright(self, picture: Picture, box: Box) -> FaceView | None:
        """Look again at the camera's own roll, if the track's angle is far from it."""
        if abs(math.remainder(self._angle - self.upright, 360)) < _OTHER_ROLL:
            return None
        return self._finder.look(picture, box, self.upright)

    def _lose(self, estimate: Estimate, reason: str, *, refused: bool) -> Estimate:
        self._track.lose()
        self._gate.close(refused=refused)
        notes = (*estimate.notes, f"lost: {reason}")
        return Estimate(State.LOST, estimate.box, statistics=estimate.statistics, notes=notes)

    def _may_return(self, picture: Picture, box: Box) -> bool:
        if not self._gate.has_a_say:
            return True
        face = self._finder.look(picture, box, self._angle) or self._upright(picture, box)
        if face and face.score < LEAST_SCORE:
            face = None
        admitted = self._gate.admits(picture, box, face, self._watch.box)
        if admitted and face:
            self._watch.saw_face()
        return admitted
