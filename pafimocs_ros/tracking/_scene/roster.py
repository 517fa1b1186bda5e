"""The faces as they are reported: their ids, where they look, and what has changed."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pafimocs_ros.core.boxes import Box, share_inside
from pafimocs_ros.tracking._scene.faces import Face
from pafimocs_ros.tracking._scene.scene import Scene
from pafimocs_ros.tracking.estimate import Event, SeenFace
from pafimocs_ros.tracking.faces.finding import LEAST_SCORE
from pafimocs_ros.tracking.faces.gallery import can_be_judged
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit

_POSE_PERIOD = 0.25  # s between measurements of a head's orientation
_LISTED = 0.8  # the detector's score from which a new face is listed
_MISSED = 0.21  # s since it was last seen, for which a look may miss the target's face
_IN_VIEW = 0.7  # share of a face that is in the picture
_UNKNOWN = 0.5  # s that a new face waits, at most, to learn whether it has an id already
_GONE, _GONE_AT_EDGE = 3.0, 0.5  # s out of sight after which somebody has left
_GONE_FRAMES = 4  # and frames, since on a slow computer one missed look takes that long


@dataclass
class _Present:
    face: SeenFace
    time: float
    name: str  # which it keeps while its identity is being checked
    frames: int = 0  # since it was listed


class Roster:
    def __init__(self, toolkit: FaceToolkit) -> None:
        self._toolkit = toolkit
        self._ids = itertools.count(1)
        self._present: dict[int, _Present] = {}
        self._target_id = 0

    def measure_poses(self, scene: Scene) -> None:
        for face in scene.faces:
            waited = scene.time - face.posed_at
            due = face.seen_at == scene.time and waited >= _POSE_PERIOD and face.sightings > 1
            if due and scene.picture and (estimator := self._toolkit.head_pose):
                orientation = estimator.orientation(scene.picture, face.view.box, scene.upright)
                face.person.gaze.observe(orientation, min(waited, _GONE))
                face.posed_at = scene.time

    def seen(self, scene: Scene, *, tracking: bool) -> tuple[SeenFace, ...]:
        seen = []
        for face in scene.faces:
            person, is_target = face.person, tracking and face.person is scene.target
            if self._is_listed(face, scene, tracking=tracking):
                person.id = person.id or next(self._ids)
                box, angles = face.box_at(scene.time), person.gaze.orientation or (None,) * 3
                name = person.name if face.proven else ""
                facts = face.view.score, is_target, *angles, person.gaze.facing, name
                seen.append(SeenFace(person.id, box, *facts))  # type: ignore[arg-type]
        return tuple(sorted(seen, key=lambda face: face.id))

    def events(
        self, seen: tuple[SeenFace, ...], scene: Scene, stamp: float | None
    ) -> tuple[Event, ...]:
        changes = [(event, face) for face in seen for event in self._changes(face, scene.time)]
        for present in list(self._present.values()):
            face = present.face
            at_edge = scene.is_at_edge(face.box)
            present.frames += 1
            patience = _GONE_AT_EDGE if at_edge else _GONE
            if scene.time - present.time > patience and present.frames > _GONE_FRAMES:
                changes.append(("left", replace(face, name=self._present.pop(face.id).name)))
        return tuple(Event(event, face.id, face.name, stamp) for event, face in changes)

    def forget(self) -> None:
        """Somebody begins to listen, and is to be told of all who are there."""
        self._present, self._target_id = {}, 0

    def _is_listed(self, face: Face, scene: Scene, *, tracking: bool) -> bool:
        box = face.box_at(scene.time)
        if scene.picture and share_inside(box, Box(0, 0, *scene.picture.size)) < _IN_VIEW:
            return False
        if face.person is scene.target:  # its track carries it between looks
            carried = tracking and bool(face.sightings)
            return carried or scene.time - face.seen_at <= _MISSED
        if face.person.id:
            return bool(face.sightings) and face.view.score >= LEAST_SCORE
        unjudged = face.embedding is None and not face.doubts and can_be_judged(face.view)
        waiting = unjudged and scene.recognition.absent and scene.time - face.born_at < _UNKNOWN
        return bool(face.sightings) and face.view.score >= _LISTED and not waiting

    def _changes(self, face: SeenFace, time: float) -> Iterator[str]:
        last = self._present.get(face.id)
        self._present[face.id] = _Present(face, time, face.name or (last.name if last else ""))
        if last is None:
            yield "arrived"
        if face.name and face.name != (last.name if last else ""):
            yield "named"
        if face.facing != (last is not None and last.face.facing):
            yield "facing" if face.facing else "turned_away"
        if face.is_target and face.id != self._target_id:
            self._target_id = face.id
            yield "target"
