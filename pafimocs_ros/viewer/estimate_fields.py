"""What the page draws of an estimate, as values that JSON can hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pafimocs_ros.core.boxes import parse_box
from pafimocs_ros.tracking.estimate import Estimate, SeenFace, State

_MOST_PARTICLES = 200  # more would only be a blot


def estimate_fields(estimate: Estimate) -> dict[str, Any]:
    faces = [
        {"id": int(face.id), "box": _rounded(face.box), "is_target": bool(face.is_target)}
        for face in estimate.faces or ()
    ]
    return {
        "state": estimate.state.value,
        "track_id": int(estimate.track_id),
        "confidence": _rounded(estimate.confidence),
        "box": estimate.box and _rounded(estimate.box),
        "outline": estimate.outline and _rounded(estimate.outline),
        "angle": _rounded(estimate.angle),
        "particles": _rounded(estimate.particles[:_MOST_PARTICLES]),
        "faces": faces,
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
        faces=tuple(
            SeenFace(int(face["id"]), parse_box(face["box"]), is_target=bool(face["is_target"]))
            for face in fields["faces"]
        ),
    )


def _rounded(numbers: ArrayLike) -> Any:
    return np.nan_to_num(np.asarray(numbers, float), posinf=0, neginf=0).round(2).tolist()
