"""What the box and detection messages hold, as nested fields: for the node and the result bag."""

from typing import Any

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking.estimate import Estimate, State

_Fields = dict[str, Any]


def tracked_box(estimate: Estimate) -> Box | None:
    return estimate.box if estimate.state is State.TRACKING else None


def corner_fields(box: Box | None) -> list[_Fields]:
    """Return the corners clockwise from the top left, or none for no box."""
    if box is None:
        return []
    left, top, right, bottom = map(float, (box.x, box.y, box.x + box.w, box.y + box.h))
    corners = (left, top), (right, top), (right, bottom), (left, bottom)
    return [{"x": x, "y": y, "z": 0.0} for x, y in corners]


def target_detections(estimate: Estimate, class_id: str) -> list[_Fields]:
    """Return the target's Detection2D while it is tracked, less its header and pose."""
    box = tracked_box(estimate)
    return [_detection(box, class_id, estimate.confidence, estimate.track_id)] if box else []


def face_detections(estimate: Estimate) -> list[_Fields]:
    """Return the same for each face in view."""
    return [_detection(face.box, "face", face.score, face.id) for face in estimate.faces or ()]


def _detection(box: Box, class_id: str, score: float, number: int) -> _Fields:
    x, y, width, height = map(float, (*box.centre, *box.size))
    centre = {"position": {"x": x, "y": y}, "theta": 0.0}
    return {
        "results": [{"hypothesis": {"class_id": class_id, "score": float(score)}}],
        "bbox": {"center": centre, "size_x": width, "size_y": height},
        "id": str(number),
    }
