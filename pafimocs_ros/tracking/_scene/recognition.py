"""Whose each face is. An embedding is dear, so one is made only where that is in doubt."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap_of
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking._scene.faces import BRIEF, Face
from pafimocs_ros.tracking._scene.people import ACCEPTED, SUREST, Embedding, Person, quality_of
from pafimocs_ros.tracking.faces.finding import FaceView
from pafimocs_ros.tracking.faces.gallery import REFUSED, FaceGallery, can_be_judged, is_accepted
from pafimocs_ros.tracking.faces.jobs import JobSlot
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit

_SOONEST, _LATEST = 0.13, 2.0  # s between embeddings of a face in doubt; each doubles the wait
_CHANGED_PERIOD = 0.89  # s, for a target that has slowly come to look otherwise
_BETTER = 0.3  # gain in quality for which a face is embedded again
_ALLOWANCE, _ALLOWANCE_RATE = 8.0, 4.0  # embeddings, and embeddings a second
_RESERVE = 4.0  # of those, which only a new face or the track's may spend
_MOMENT = 3.0  # s
_BLURRING = 3.0  # face sizes a second


class _Embedded(NamedTuple):
    face: Face
    embedding: Embedding
    thumbnail: Array
    was_proven: bool


class Recognition:
    """known: the galleries of people who have a name.

    absent: those who were seen, or are sought, and may come back under their id.
    """

    def __init__(self, toolkit: FaceToolkit) -> None:
        self.known: dict[str, FaceGallery] = {}
        self.absent: list[Person] = []
        self.enrolled: set[Person] = set()
        self._toolkit = toolkit
        self._slot: JobSlot[_Embedded] = JobSlot(toolkit.thread)
        self._allowance, self._time = _ALLOWANCE, 0.0
        self._name_matches: dict[Face, float] = {}

    def advance(self, time: float, faces: list[Face], target: Person | None) -> None:
        self._allowance = min(self._allowance + _ALLOWANCE_RATE * (time - self._time), _ALLOWANCE)
        self._time = time
        self._name_matches = {f: match for f, match in self._name_matches.items() if f in faces}
        self._collect(faces, target)

    def is_due(
        self, face: Face, target: Person | None, *, sought: bool, urgent: bool = False
    ) -> bool:
        """sought: the target is missing, so that any face may be theirs.

        urgent: the track is at this face.
        """
        waited, is_target = self._time - face.tried_at, face.person is target
        if not (self._toolkit.recogniser and can_be_judged(face.view)) or waited <= 0:
            return False
        if self._allowance < _RESERVE and not (urgent or is_target or face.tried_at < face.born_at):
            return False
        if is_target and not sought and _quality(face.view, face) < face.person.quality / 2:
            return False  # it could neither be refused nor learned
        if face.embedding is None:
            return face.tried_at < face.born_at or waited >= _SOONEST * face.doubts
        nameable = not face.person.name and self._name_matches.get(face, 0) > REFUSED
        if sought or nameable or (is_target and face.doubts):
            return waited >= min(_SOONEST * 2 ** (face.doubts - is_target), _LATEST)
        better = _quality(face.view, face) > face.person.quality + _BETTER
        return waited >= _CHANGED_PERIOD and (better or (is_target and not face.is_familiar))

    def embed(self, face: Face, picture: Picture, faces: list[Face], target: Person | None) -> None:
        """Without a thread, the face has its verdict at once."""
        finder, recogniser = self._toolkit.finder, self._toolkit.recogniser
        if not (finder and recogniser and self._slot.is_free and self._allowance >= 1):
            return
        face.tried_at, self._allowance = self._time, self._allowance - 1
        view = finder.look(picture, face.view.box, face.view.angle, careful=True, even=True)
        if view is None or view.image is None or not can_be_judged(view):
            face.doubts += 1
            return
        about = _quality(view, face), self._time, face.embedding and face.embedding.vector
        image, facts = view.image, (face.thumbnail, face.proven)
        self._slot.start(
            lambda: _Embedded(face, Embedding(recogniser.embed(image), *about), *facts)
        )
        self._collect(faces, target)

    def _collect(self, faces: list[Face], target: Person | None) -> None:
        embedded = self._slot.take()
        if embedded is None or embedded.face not in faces:
            return
        face, embedding = embedded.face, embedded.embedding
        if embedded.was_proven and not face.proven:  # it has changed meanwhile
            return
        continued = face.embedding is not None and face.last_odds >= 0
        face.take(embedding, embedded.thumbnail)
        face.last_odds = face.person.odds(embedding)
        # Where nothing sudden has happened to a face, one bad view does not make it another's.
        face.trust = 1 / 3 if continued and face.proven else 1.0
        self._assign(face, embedding, faces, target)
        odds = face.person.odds(embedding)
        # A gallery of a face far away knows it no better once it is near, and can only give way.
        outdone = odds >= 0 and embedding.quality >= 2 * face.person.quality
        face.proven |= odds >= ACCEPTED / 2 or (outdone and not face.person.name)
        if face.proven and odds >= 0:
            self._learn(face.person, embedding)
        if self.known and not face.person.name:
            self._name(face, embedding, faces)
        of_target = target.odds(embedding) if target else 0.0
        settled = face.person is target and of_target >= 0 and face.proven
        refused = face.person is not target and of_target <= -SUREST / 2
        earlier = 0 if of_target > 0 else face.doubts  # a near miss is soon tried again
        face.doubts = 0 if settled else earlier + (3 if refused else 1)

    def _assign(
        self, face: Face, embedding: Embedding, faces: list[Face], target: Person | None
    ) -> None:
        """Give the face to whom it matches, of those who cannot be seen to be elsewhere."""
        own = face.person
        # A face that has been out of sight has only its place to speak for it.
        lasting = face.proven or own is target
        refused = face.trust * face.last_odds <= -(ACCEPTED if lasting else ACCEPTED / 2)
        doubted = refused or not (face.proven or face.last_odds > 0 or own is target)
        unsure = [other for other in faces if not other.sightings or (refused and not other.proven)]
        others = [
            person
            for person in (*self.absent, *(other.person for other in unsure))
            if person is not own and (doubted or person.last_seen < own.first_seen)
        ]
        # A face that comes out from behind another is found anew, while its half is still followed.
        twins = [f.person for f in faces if f is not face and overlap_of(f.box, face.box)]
        others += [person for person in twins if not own.id and person.odds(embedding) >= SUREST]
        best = max(others, key=lambda person: person.odds(embedding), default=None)
        # Of the few who were here a moment ago, one is likely to come out again.
        lately = best and embedding.time - best.last_seen < _MOMENT and not best.name
        expected = lately and best is not target and (refused or not own.gallery)
        if best and best.odds(embedding) > (0 if expected else ACCEPTED):
            self.give(face, best, faces)
        elif refused:
            self.give(face, Person(embedding.time, embedding.time), faces)

    def give(self, face: Face, person: Person, faces: list[Face]) -> None:
        for other in faces:
            if other.person is person and other is not face:
                other.person, other.proven = Person(self._time, other.seen_at), True
                other.owned_at = self._time
        if face.person.first_seen + BRIEF < person.last_seen:  # else they were one all along
            self.remember(face.person)
        if person in self.absent:
            self.absent.remove(person)
        face.owned_at = self._time
        face.confirmed |= bool(person.gallery)  # or they would be forgotten with a fleeting face
        face.person, face.proven, face.last_odds, person.last_seen = person, True, 0.0, face.seen_at

    def remember(self, person: Person) -> None:
        if person.gallery and person not in self.absent:
            self.absent.append(person)

    def forget(self, keeps: Callable[[Person], bool]) -> None:
        self.absent = [person for person in self.absent if keeps(person)]

    def _learn(self, person: Person, embedding: Embedding) -> None:
        person.learn(embedding)
        if person in self.enrolled:
            self.known[person.name] = person.gallery

    def _name(self, face: Face, embedding: Embedding, faces: list[Face]) -> None:
        taken = {other.person.name for other in faces if other.sightings}
        matches = [(gallery.match(embedding.vector), name) for name, gallery in self.known.items()]
        match, name = max(matches, default=(-math.inf, ""))
        last, self._name_matches[face] = self._name_matches.get(face, -math.inf), match
        if is_accepted(match, last) and name not in taken and embedding.quality > 0 and face.proven:
            face.person.name = name


def _quality(view: FaceView, face: Face) -> float:
    return quality_of(view) * min(_BLURRING / max(face.speed, 1e-3), 1) ** 2
