"""One face, followed from look to look."""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking._scene.people import Embedding, Person
from pafimocs_ros.tracking.faces.finding import FaceView
from pafimocs_ros.tracking.faces.thumbnails import likeness

SIGHTINGS_NEEDED = 3  # running, before a face may start a track
BRIEF = 0.5  # s out of sight after which a face may be anyone's
_REACH = 1.0  # face sizes from where it was expected; a doubled size counts as 0.7
_FORESIGHT = 0.3  # s beyond which its motion says nothing more
_FAMILIAR, _OTHERWISE = 0.7, 0.6  # likeness of two looks; under 1% of strangers reach the first
_SUDDEN = 0.25  # fall of the likeness to the last look, from what is usual
_LOOKS_KEPT = 8


class Face:
    """sightings: in how many looks running it was seen; 0 if the last one missed it.

    born_at: when it came into view, for the first time or after a while.
    embedding: the latest since the face last changed so suddenly that it may be another's.
    proven: it has not so changed since it was last known to be its person's.
    doubts: how often running an embedding has left it open that the face is the one sought.
    trust: how much the embedding counts against its being its person's.
    """

    def __init__(self, view: FaceView, thumbnail: Array, time: float) -> None:
        self.person = Person(time, time)
        self.view, self.thumbnail, self.box = view, thumbnail, view.box
        self.born_at = self.seen_at = self.looked_at = self._placed_at = time
        self.owned_at = time  # since when it has been its person's
        self.posed_at = self.tried_at = -math.inf
        self.velocity = (0.0, 0.0)
        self.sightings, self.confirmed = 1, False
        self.embedding: Embedding | None = None
        self.proven, self.doubts, self.last_odds, self.trust = True, 0, 0.0, 1.0
        self._usual = (1 + _FAMILIAR) / 2
        self._embedded: deque[Array] = deque(maxlen=_LOOKS_KEPT)

    @property
    def is_familiar(self) -> bool:
        """It looks as it did at one of its embeddings."""
        return any(likeness(self.thumbnail, look) >= _FAMILIAR for look in self._embedded)

    @property
    def speed(self) -> float:
        """Face sizes a second."""
        return math.hypot(*self.velocity) / self.box.side

    def box_at(self, time: float) -> Box:
        ahead, (x, y, w, h) = min(time - self._placed_at, _FORESIGHT), self.box
        return Box(x + ahead * self.velocity[0], y + ahead * self.velocity[1], w, h)

    def move_to(self, box: Box, time: float) -> None:
        if (elapsed := time - self._placed_at) > 0:
            steps = zip(box.centre, self.box.centre, self.velocity, strict=True)
            share = min(elapsed / (_FORESIGHT / 3), 1)
            across, down = (
                last + share * ((new - old) / elapsed - last) for new, old, last in steps
            )
            self.velocity = across, down
        self.box, self._placed_at = box, time

    def see(self, view: FaceView, thumbnail: Array, time: float) -> None:
        alike = likeness(thumbnail, self.thumbnail)
        # A head that merely turns changes as much, though not at once or with another in the way.
        unwatched = time - self.person.last_seen > _FORESIGHT / 2
        exposed = not self.sightings or view.crowded or unwatched
        sudden = alike < self._usual - _SUDDEN or (exposed and alike < _OTHERWISE)
        self._usual += (alike - self._usual) / 4
        self.move_to(view.box, time)
        self.view, self.thumbnail = view, thumbnail
        # No stranger may come by a name, so whoever has one is checked after any miss.
        away = time - self.person.last_seen > BRIEF
        if away or (self.person.name and not self.sightings) or (sudden and not self.is_familiar):
            self.doubt()
        self.born_at = time if away else self.born_at
        self.seen_at = self.looked_at = self.person.last_seen = time
        self.sightings += 1
        self.confirmed |= self.sightings >= SIGHTINGS_NEEDED

    def doubt(self) -> None:
        """It has changed so suddenly that it may be another's."""
        self.embedding, self.proven, self.doubts = None, False, 0

    def miss(self, time: float) -> None:
        self.sightings, self.looked_at = 0, time

    def take(self, embedding: Embedding, thumbnail: Array) -> None:
        if self.embedding is None:
            self._embedded.clear()
        self.embedding = embedding
        self._embedded.append(thumbnail)


class Sighting(NamedTuple):
    view: FaceView
    thumbnail: Array
    face: Face


def matched(faces: Sequence[Face], boxes: Sequence[Box], time: float) -> dict[int, Face]:
    """For the index of each box, the face that it continues, if any. The nearest pair first."""
    pairs = itertools.product(enumerate(boxes), faces)
    distances = {(index, face): _distance(face, box, time) for (index, box), face in pairs}
    found: dict[int, Face] = {}
    for index, face in sorted(distances, key=distances.__getitem__):
        if distances[index, face] < _REACH and index not in found and face not in found.values():
            found[index] = face
    return found


def _distance(face: Face, box: Box, time: float) -> float:
    """One that has been out of sight may have gone further, but yields to one that has not."""
    old, gone = face.box_at(time), time - face.person.last_seen
    shift = math.dist(old.centre, box.centre) / max(old.side, box.side)
    return (shift + gone) / (1 + 2 * gone) + abs(math.log(old.side / box.side)) / (1 + gone)
