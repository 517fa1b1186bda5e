"""An estimate in the terms of vision_msgs, which not every install has."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Pose
from std_msgs.msg import Header
from vision_msgs.msg import (
    Detection2D,
    Detection2DArray,
    ObjectHypothesis,
    ObjectHypothesisWithPose,
)

from pafimocs_ros.results.message_fields import face_detections, target_detections
from pafimocs_ros.ros.tracker._people.heads import Head
from pafimocs_ros.tracking.estimate import Estimate

_ANY_ANGLE = math.pi**2 / 3  # the variance of an angle of which nothing is known
_ANGLE_VARIANCES = slice(21, None, 7)  # in a pose's covariance


def detections_message(
    estimate: Estimate, class_id: str, pose: Pose | None, header: Header
) -> Detection2DArray:
    message = _array(target_detections(estimate, class_id), header)
    if message.detections and pose:
        message.detections[0].results[0].pose.pose = pose
    return message


def faces_message(
    estimate: Estimate, header: Header, heads: Sequence[Head] = ()
) -> Detection2DArray:
    """`heads` are those of the estimate's faces, in their order."""
    message = _array(face_detections(estimate), header)
    for detection, head in zip(message.detections, heads, strict=False):
        face, first = head.face, detection.results[0]
        first.pose.pose = head.pose()
        if not head.has_orientation:
            first.pose.covariance[_ANGLE_VARIANCES] = _ANY_ANGLE
        marks = {"target": face.is_target, "facing": face.facing, f"name:{face.name}": face.name}
        for mark in filter(marks.get, marks):
            # No higher a score, or a consumer that takes the best result would miss the face.
            hypothesis = ObjectHypothesis(class_id=mark, score=first.hypothesis.score)
            detection.results.append(
                ObjectHypothesisWithPose(hypothesis=hypothesis, pose=first.pose)
            )
    return message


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
