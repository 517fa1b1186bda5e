"""For a target that is a face: whether a candidate is one too, and whose."""

import math
from collections import deque

from pafimocs_ros.core._ramps import ramp
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.proposals import BoxOffset
from pafimocs_ros.tracking._cues.cue import Candidate, Cue, Search, Usual
from pafimocs_ros.tracking._scene.faces import Face, Sighting
from pafimocs_ros.tracking._scene.people import ACCEPTED, SUREST
from pafimocs_ros.tracking._scene.scene import Scene
from pafimocs_ros.tracking.faces.finding import LEAST_SCORE, turned_size
from pafimocs_ros.tracking.faces.thumbnails import box_thumbnail, likeness

_FILLS = 0.3  # overlap from which a box is on a face, however the user has framed that
_WAITS = 0.2, 4.0  # s between looks at a target that has never shown a face
_DRIFTING = 0.5  # s after which a box that lies beside a face has more likely slid than begun there
_SIZE_ERROR = 0.15  # of the logarithm of a detected face's size, at most
# A detector misses a face that is turned or partly covered. So the odds against a box that shows
# none grow with time, and the slower, the more it looks as it did with one.
_PATIENCE = 3.0  # s after which they grow by a factor of e in each frame
_STILL_ALIKE = 0.5  # likeness; clutter reaches 0.45
_REFUSAL = 15.0  # log-odds against a sure stranger, which end the surest track in one frame
_OVERDUE = 1.0, 2.0  # s out of sight over which a person who showed their face must show it again
_SWAPPED = 0.7  # surprise from which even a familiar face is checked again
_LOOKS_KEPT, _FAMILIAR = 16, 0.75  # of the face, and the likeness to one of them
_CLEAR = 0.6  # quality from which a view should have been recognised
_WRONG = -1.5  # log-odds
# Log-odds against an unproven face while the target is lost. A return is possible in every frame,
# so at even odds those chances would add up, and a stranger would be taken within a few frames.
_ANY_FACE = -1.0
_EVEN, _PATCHY = 0.12, 0.3  # deviation of the light over its mean


class FaceCue(Cue):
    """It is silent until the box has shown a face."""

    stage = "faces"

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._framing: BoxOffset | None = None  # of the box on the face
        self._looks: deque[Array] = deque(maxlen=_LOOKS_KEPT)
        self._in_company = False
        self._sightings: dict[Candidate, Sighting] = {}
        self._examined: Candidate  # the one around which it has looked

    def begin(self, picture: Picture, box: Box) -> None:
        """Start from this box, in an image that is not turned."""
        self._lean = self._scene.upright  # degrees, of the face when the picture is not turned
        self._found, self._hits, self._tries = Usual(1.0), 1, 1
        self._reliability = 1.0  # share of the looks that had found the face, when one last did
        self._patchiness = Usual(0.0)
        self._began = self._looked_at = self._scene.time
        self._faceless = 0.0  # s, each counted by how unlike the face the box then looked
        self._with_face = box_thumbnail(picture, box, 0.0)
        self._framing = None
        self._adopt(picture, box, self._look(picture, box, careful=True))

    @property
    def has_face(self) -> bool:
        return self._framing is not None

    @property
    def camera_has_rolled(self) -> bool:
        return self._lean != self._scene.upright

    @property
    def is_awaited(self) -> bool:
        """Whether the scene would know the lost target anywhere, and has not seen them yet."""
        return self._scene.odds_without_proof(1.0) < _WRONG and not self._scene.prospects()

    @property
    def is_missed(self) -> bool:
        return self._scene.misses_target

    def propose(self, search: Search) -> None:
        self._sightings, picture, belief = {}, search.picture, search.belief
        if self._framing is None:
            return
        # Before a track goes on without a face, make sure that there is none to be recognised.
        returning = search.lost and belief.leader.chance > belief.hidden.chance / 2
        careful = returning and self._scene.can_recognise_target
        leader = search.holding(belief.leader.pose.box_in(picture)) if returning else None
        self._examined = best = leader or search.candidates[0]
        if search.lost and self.camera_has_rolled:  # the face no longer leans as the track has it
            sightings = []
        else:
            on_face = BoxOffset.between(self._framing.applied_to(best.box), best.box)
            sightings = self._look(picture, on_face.applied_to(best.box), careful=careful)
        if search.lost or search.unverified:
            sightings += filter(None, map(self._scene.sighting_of, self._scene.prospects()))
        for sighting in sightings:
            box = self._framing.applied_to(_in_picture(sighting.view.box, picture))
            near = overlap_of(box, best.box) > _FILLS and best not in self._sightings
            if not near and sighting.view.score < LEAST_SCORE:
                continue
            candidate = best if near else search.include(box)
            if self._sightings.setdefault(candidate, sighting) is sighting:
                candidate.opinions["face"] = box
                sized = _sized_like(candidate.box, box)
                candidate.disputed |= sized != candidate.box
                candidate.box = sized

    def weigh(self, search: Search) -> None:
        if self._framing is None:
            return
        scene, staleness = self._scene, search.belief.staleness
        if sighting := self._sightings.get(self._examined):
            scene.verify(sighting.face)
        waited = (self._faceless + search.belief.unseen_for) * self._reliability / _PATIENCE
        # Without identity, only its looks can tell the face from others that pass while it is lost.
        crowd = sum(bool(face.sightings) for face in scene.faces) > 1
        self._in_company |= search.lost and crowd and not scene.can_recognise_target
        overdue = ramp(search.belief.unseen_for, *_OVERDUE) * self._found.mean
        unproven = scene.odds_without_proof(overdue)
        for candidate in search.candidates:
            if sighting := self._sightings.get(candidate):
                candidate.evidence["face"] = 1.0
                seen, opinions = candidate.opinions["face"], candidate.opinions.items()
                candidate.opinions = {cue: _sized_like(box, seen) for cue, box in opinions}
                self._weigh_identity(search, candidate, sighting.face, overdue)
            else:
                face = scene.face_at(search.picture.box_in_image(candidate.box))
                stranger = min(scene.odds_of_target(face, staleness), 0) if face else 0.0
                stranger = min(stranger, unproven)
                candidate.known_odds = self._tempered(stranger) - min(waited**2, SUREST)
            if self._in_company and not (sighting and self._is_familiar(sighting)):
                candidate.known_odds -= ACCEPTED * ramp(search.belief.unseen_for, 0, _OVERDUE[0])
            candidate.wrong_face = candidate.known_odds < _WRONG

    def learn(self, search: Search, leader: Candidate, box: Box) -> None:
        picture, now = search.picture, self._scene.time
        if self._framing is None:  # the longer it has shown no face, the less it is looked at
            least, most = _WAITS
            if now - self._looked_at >= min(max(self._looked_at - self._began, least), most):
                self._looked_at = now
                self._adopt(picture, box, self._look(picture, box))
            return
        sighting, self._in_company = self._sightings.get(leader), False
        self._found.learn(float(bool(sighting)), search.elapsed)
        self._patchiness.learn(leader.evidence["patchiness"], search.elapsed)
        self._hits, self._tries = self._hits + bool(sighting), self._tries + 1
        image = picture.turned(0, picture.pivot)
        in_image = Box.around(picture.to_image(box.centre), box.size)
        thumbnail = box_thumbnail(image, in_image, math.degrees(picture.angle))
        if sighting:
            self._faceless, self._with_face = 0.0, thumbnail
            self._reliability = self._hits / self._tries
            self._remember(sighting)
            if leader.evidence["detail surprise"] > _SWAPPED and not search.belief.unseen_for:
                sighting.face.doubt()
        else:
            unlike = ramp(likeness(thumbnail, self._with_face), 1.0, 1 - _STILL_ALIKE) ** 2
            self._faceless += (search.elapsed + search.belief.unseen_for) * unlike

    def _weigh_identity(
        self, search: Search, candidate: Candidate, face: Face, overdue: float
    ) -> None:
        """Any face looks like a face. That outvotes identity only if it was just followed."""
        scene, staleness = self._scene, search.belief.staleness
        odds = scene.odds_of_target(face, staleness)
        candidate.known_odds = self._tempered(odds)
        candidate.disputed |= odds < _WRONG  # calm frames would put off the second embedding
        followed = (1 - staleness) * (face.person is scene.target)
        against = max(ramp(odds, _WRONG, -ACCEPTED), overdue * scene.target_quality)
        candidate.ordinary = (1 - followed) * against
        if odds < 0 and (search.lost or not face.proven):
            clarity = scene.clarity_of(face)
            candidate.ordinary = max(candidate.ordinary, clarity)
            candidate.doubted = clarity > _CLEAR
        if odds <= 0 and search.lost:
            candidate.known_odds += _ANY_FACE * candidate.ordinary

    def _remember(self, sighting: Sighting) -> None:
        self._scene.take_for_target(sighting.face)
        if not self._is_familiar(sighting):
            self._looks.append(sighting.thumbnail)

    def _is_familiar(self, sighting: Sighting) -> bool:
        return any(likeness(sighting.thumbnail, look) >= _FAMILIAR for look in self._looks)

    def _tempered(self, odds: float) -> float:
        """One embedding is heard again in every frame, so a weak doubt must not add up.

        And light that has lain in patches for a while makes anyone look somewhat like a stranger.
        """
        plain = ramp(-odds, ACCEPTED, (ACCEPTED + SUREST) / 2)
        trust = 1 - (1 - plain) * ramp(self._patchiness.mean, _EVEN, _PATCHY) / 2
        return odds if odds > 0 else _REFUSAL * (trust * odds / SUREST) ** 3

    def _look(self, picture: Picture, box: Box, *, careful: bool = False) -> list[Sighting]:
        angle = math.degrees(picture.angle)
        in_image = Box.around(picture.to_image(box.centre), turned_size(box, angle))
        return self._scene.look_around(in_image, self._lean + angle, careful=careful)

    def _adopt(self, picture: Picture, box: Box, sightings: list[Sighting]) -> None:
        for sighting in sightings:
            face = _in_picture(sighting.view.box, picture)
            if overlap_of(face, box) > _FILLS and sighting.view.score >= LEAST_SCORE:
                kept = math.exp(-(self._scene.time - self._began) / _DRIFTING)
                across, down, *size = BoxOffset.between(face, box)
                self._framing = BoxOffset(kept * across, kept * down, *size)
                self._remember(sighting)
                self._scene.verify(sighting.face)
                return


def _in_picture(face: Box, picture: Picture) -> Box:
    size = turned_size(face, math.degrees(picture.angle))
    return Box.around(picture.from_image(face.centre), size)


def _sized_like(box: Box, face: Box) -> Box:
    """The other cues fall behind a face that comes close, the more if it began small."""
    error = math.log(face.side / box.side)
    zoom = math.exp(math.copysign(max(abs(error) - _SIZE_ERROR, 0), error))
    return box if zoom == 1 else Box.around(box.centre, (box.w * zoom, box.h * zoom))
