"""The tracker node's publishers."""

import math
from typing import Any

from geometry_msgs.msg import Point, PointStamped, PolygonStamped, Pose, PoseStamped
from rclpy.lifecycle import LifecycleNode
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header, String

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.messages import box_message, tracked_box
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.tracker.pose import assumed_calibration, locate
from pafimocs_ros.tracking.estimate import Estimate, State

try:
    from vision_msgs.msg import Detection2DArray

    from pafimocs_ros.ros.tracker.detections import detections_message
except ImportError:
    Detection2DArray = None

_NOWHERE = Point(x=math.nan, y=math.nan, z=math.nan)


class Outputs:
    """Publishes each estimate, the most urgent message first and images only on demand."""

    def __init__(self, node: LifecycleNode, settings: NodeParameters[NodeSettings]) -> None:
        self._node = node
        self._settings = settings
        self._managed: list[Any] = []
        self._info: CameraInfo | None = None
        self.pose_status = "no camera_info"

        depth = 1000 if settings.current.lossless else 10
        self._box = self._advertise(PolygonStamped, "~/box", depth)
        self._target = self._advertise(PointStamped, "~/target", depth)
        self._pose = self._advertise(PoseStamped, "~/pose", depth)
        self._gain = self._advertise(Image, "~/illumination/image", depth)
        self._coefficients = self._advertise(Image, "~/illumination/coefficients", depth)
        self._debug = self._advertise(Image, "~/debug_image", 2)
        self._detections = None
        if Detection2DArray:
            self._detections = self._advertise(Detection2DArray, "~/detections", depth)
        else:
            node.get_logger().info("vision_msgs is not installed, so there is no ~/detections")

        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._state = node.create_publisher(String, "~/state", latched)
        self._announced: State | None = None
        self.announce(State.SEARCHING)

    def calibrate(self, info: CameraInfo) -> None:
        self._info = info

    def announce(self, state: State) -> None:
        if state is not self._announced:
            self._announced = state
            self._state.publish(String(data=state.value))
            self._node.get_logger().info(state.value)

    def publish_box(self, estimate: Estimate, header: Header) -> None:
        self._box.publish(box_message(tracked_box(estimate), header))

    def publish_details(self, estimate: Estimate, image: Array, header: Header) -> None:
        pose = self._publish_position(tracked_box(estimate), image, header)
        self.announce(estimate.state)
        if self._detections is not None:
            class_id = self._settings.current.class_id
            self._detections.publish(detections_message(estimate, class_id, pose, header))
        if estimate.illumination is not None and self._gain.get_subscription_count():
            self._gain.publish(image_message(estimate.illumination, header))
        if estimate.coefficients is not None and self._coefficients.get_subscription_count():
            self._coefficients.publish(image_message(estimate.coefficients[None], header))
        if self._debug.get_subscription_count():
            self._debug.publish(image_message(annotate(image, estimate), header))

    def close(self) -> None:
        for publisher in self._managed:
            self._node.destroy_lifecycle_publisher(publisher)
        self._node.destroy_publisher(self._state)

    def _advertise(self, kind: type, topic: str, depth: int) -> Any:
        self._managed.append(self._node.create_lifecycle_publisher(kind, topic, depth))
        return self._managed[-1]

    def _publish_position(self, box: Box | None, image: Array, header: Header) -> Pose | None:
        """Publish the target in any case, and the pose only if the calibration gives one."""
        settings, size = self._settings.current, (image.shape[1], image.shape[0])
        pose, point = None, _NOWHERE
        if box and self._info:
            try:
                pose = locate(box, size, self._info, settings.target_width, settings.rectified)
                self.pose_status, point = "published", pose.position
            except InputError as error:
                self.pose_status = str(error)
        elif self._info:
            self.pose_status = "not tracking"
        if box and not pose:
            ideal = assumed_calibration(size, settings.field_of_view)
            point = locate(box, size, ideal, settings.target_width).position
        self._target.publish(PointStamped(header=header, point=point))
        if pose:
            self._pose.publish(PoseStamped(header=header, pose=pose))
        return pose
