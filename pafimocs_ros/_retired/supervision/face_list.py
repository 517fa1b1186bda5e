"""Give each face an id that lasts from one search to the next."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.networks.face_detection import DetectedFace

_KEPT = 0.5  # s for which a face that is missed keeps its id
_REACH = 1.0  # face sizes from where it was expected; a doubled size counts as 0.7
_FORESIGHT = 0.3  # s beyond which its motion says nothing more


@dataclass
class ListedFace:
    """sightings: in how many searches running it was seen; 0 if the last one missed it."""

    id: int
    box: Box
    score: float
    seen_at: float
    velocity: tuple[float, float] = (0.0, 0.0)
    sightings: int = 1
    similarity: float = -1.0  # to the person, when it was last judged
    judged_at: float = -math.inf

    def box_at(self, time: float) -> Box:
        ahead = min(time - self.seen_at, _FORESIGHT)
        return Box.around(np.add(self.box.centre, np.multiply(self.velocity, ahead)), self.box.size)

    def move_to(self, face: DetectedFace, time: float) -> None:
        across, down = np.subtract(face.box.centre, self.box.centre).tolist()
        elapsed = max(time - self.seen_at, 1e-3)
        self.velocity = across / elapsed, down / elapsed
        self.box, self.score, self.seen_at = face.box, face.score, time


class FaceList:
    def __init__(self) -> None:
        self._faces: list[ListedFace] = []
        self._ids = itertools.count(1)

    @property
    def in_view(self) -> list[ListedFace]:
        return [face for face in self._faces if face.sightings]

    def update(self, found: list[DetectedFace], time: float) -> None:
        known = [face for face in self._faces if face.sightings or time - face.seen_at <= _KEPT]
        distances = np.array(
            [[_distance(old.box_at(time), new.box) for new in found] for old in known]
        ).reshape(len(known), len(found))
        pairs = zip(*linear_sum_assignment(np.minimum(distances, _REACH)), strict=True)
        matches = {old: new for old, new in pairs if distances[old, new] < _REACH}
        for index, face in enumerate(known):
            face.sightings = face.sightings + 1 if index in matches else 0
            if index in matches:
                face.move_to(found[matches[index]], time)
        self._faces = known + [
            ListedFace(next(self._ids), face.box, face.score, time)
            for index, face in enumerate(found)
            if index not in matches.values()
        ]

    def clear(self) -> None:
        """Forget the faces. Their ids are not given out again."""
        self._faces = []


def _distance(old: Box, new: Box) -> float:
    sides = math.sqrt(old.w * old.h), math.sqrt(new.w * new.h)
    return math.dist(old.centre, new.centre) / max(sides) + abs(math.log(sides[0] / sides[1]))
