"""An estimate in the terms of vision_msgs, which not every install has."""

from geometry_msgs.msg import Pose
from std_msgs.msg import Header
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from pafimocs_ros.ros.common.messages import tracked_box
from pafimocs_ros.tracking.estimate import Estimate


def detections_message(
    estimate: Estimate, class_id: str, pose: Pose | None, header: Header
) -> Detection2DArray:
    message = Detection2DArray(header=header)
    if box := tracked_box(estimate):
        result = ObjectHypothesisWithPose()
        result.hypothesis.class_id = class_id
        result.hypothesis.score = float(estimate.confidence)
        result.pose.pose = pose or Pose()
        detection = Detection2D(header=header, results=[result], id=str(estimate.track_id))
        position = detection.bbox.center.position
        position.x, position.y = map(float, box.centre)
        detection.bbox.size_x, detection.bbox.size_y = map(float, box.size)
        message.detections = [detection]
    return message
