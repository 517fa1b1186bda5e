"""Whom to take, of the faces in view."""

import math

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking._scene.faces import SIGHTINGS_NEEDED, Face
from pafimocs_ros.tracking._scene.scene import Scene
from pafimocs_ros.tracking.config import Config

_ATTENDING = 45.0  # degrees off the camera, up to which somebody who does not face it may be taken
_FRONTAL = 0.6  # frontality that stands in for that where there is no orientation


def chosen(faces: list[Face], scene: Scene, config: Config) -> Face | None:
    """The best by `face_choice`. While that one has not been seen often enough, none."""
    attentive = config.face_choice == "attentive"
    middle = Box(0, 0, *scene.picture.size).centre if scene.picture else (0, 0)

    def rank(face: Face) -> tuple[bool, bool, float]:
        box = face.box_at(scene.time)
        merit = -math.dist(box.centre, middle) if config.face_choice == "central" else box.side
        alive = not face.person.liveness.is_lifeless(config.retarget_after)
        return alive, attentive and face.person.gaze.facing, merit

    seen = [face for face in faces if face.sightings and (not attentive or _attends(face))]
    best = max(seen, key=rank, default=None)
    return best if best and best.sightings >= SIGHTINGS_NEEDED else None


def _attends(face: Face) -> bool:
    orientation = face.person.gaze.orientation
    return orientation.off_camera <= _ATTENDING if orientation else face.view.frontality >= _FRONTAL
