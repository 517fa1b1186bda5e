"""An estimate in the terms of vision_msgs, which not every install has."""

from typing import Any

from geometry_msgs.msg import Pose
from std_msgs.msg import Header
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from pafimocs_ros.results.message_fields import face_detections, target_detections
from pafimocs_ros.tracking.estimate import Estimate


def detections_message(
    estimate: Estimate, class_id: str, pose: Pose | None, header: Header
) -> Detection2DArray:
    message = _array(target_detections(estimate, class_id), header)
    if message.detections and pose:
        message.detections[0].results[0].pose.pose = pose
    return message


def faces_message(estimate: Estimate, header: Header) -> Detection2DArray:
    return _array(face_detections(estimate), header)


def _array(detections: list[dict[str, Any]], header: Header) -> Detection2DArray:
    filled = [_fill(Detection2D(header=header), fields) for fields in detections]
    return Detection2DArray(header=header, detections=filled)


def _fill(message: Any, fields: dict[str, Any]) -> Any:
    for name, value in fields.items():
        if isinstance(value, dict):
            _fill(getattr(message, name), value)
        elif name == "results":
            message.results = [_fill(ObjectHypothesisWithPose(), each) for each in value]
        else:
            setattr(message, name, value)
    return message
