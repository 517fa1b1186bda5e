"""What the page draws of an estimate, as values that JSON can hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pafimocs_ros.core.boxes import parse_box
from pafimocs_ros.tracking.estimate import Estimate, SeenFace, State

_MOST_PARTICLES = 200  # more would only be a blot
_ANGLES = ("yaw", "pitch", "roll")


def estimate_fields(estimate: Estimate) -> dict[str, Any]:
    return {
        "state": estimate.state.value,
        "track_id": int(estimate.track_id),
        "confidence": _rounded(estimate.confidence),
        "box": estimate.box and _rounded(estimate.box),
        "outline": estimate.outline and _rounded(estimate.outline),
        "angle": _rounded(estimate.angle),
        "particles": _rounded(estimate.particles[:_MOST_PARTICLES]),
        "faces": [_face_fields(face) for face in estimate.faces or ()],
    }


def estimate_from_fields(fields: Mapping[str, Any]) -> Estimate:
    """Raises KeyError, TypeError or ValueError if they are not those of an estimate."""
    return Estimate(
        state=State(fields["state"]),
        track_id=int(fields["track_id"]),
        confidence=float(fields["confidence"]),
        box=None if fields["box"] is None else parse_box(fields["box"]),
        outline=None if fields["outline"] is None else parse_box(fields["outline"]),
        angle=float(fields["angle"]),
        particles=np.array(fields["particles"], float).reshape(-1, 4),
        faces=tuple(_face_from_fields(face) for face in fields["faces"]),
    )


def _face_fields(face: SeenFace) -> dict[str, Any]:
    angles = {name: getattr(face, name) for name in _ANGLES}
    return {
        "id": int(face.id),
        "box": _rounded(face.box),
        "is_target": bool(face.is_target),
        "name": face.name,
        "facing": bool(face.facing),
        **{name: None if angle is None else _rounded(angle) for name, angle in angles.items()},
    }


def _face_from_fields(fields: Mapping[str, Any]) -> SeenFace:
    """An older tracker sends no name and no orientation."""
    face_id, box = int(fields["id"]), parse_box(fields["box"])
    yaw, pitch, roll = (
        None if fields.get(name) is None else float(fields[name]) for name in _ANGLES
    )
    return SeenFace(
        face_id,
        box,
        is_target=bool(fields["is_target"]),
        yaw=yaw,
        pitch=pitch,
        roll=roll,
        facing=bool(fields.get("facing")),
        name=str(fields.get("name", "")),
    )


def _rounded(numbers: ArrayLike) -> Any:
    return np.nan_to_num(np.asarray(numbers, float), posinf=0, neginf=0).round(2).tolist()
