"""The tracker node's publishers."""

import functools
import math
from typing import Any

from geometry_msgs.msg import Point, PointStamped, PolygonStamped, Pose, PoseStamped
from rclpy.lifecycle import LifecycleNode
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header, String, UInt32

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.results.message_fields import tracked_box
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.messages import box_message, seconds
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.tracker.depth import DepthImages
from pafimocs_ros.ros.tracker.image_outputs import ImageOutputs
from pafimocs_ros.ros.tracker.pose import assumed_calibration, locate
from pafimocs_ros.ros.viewer.messages import estimate_message
from pafimocs_ros.tracking.estimate import Estimate, State

try:
    from vision_msgs.msg import Detection2DArray

    from pafimocs_ros.ros.tracker.detections import detections_message, faces_message
except ImportError:
    Detection2DArray = None

_NOWHERE = Point(x=math.nan, y=math.nan, z=math.nan)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_ideal_camera = functools.lru_cache(1)(assumed_calibration)


class Outputs:
    """Publishes each estimate, the most urgent message first and the dear ones only on demand."""

    def __init__(self, node: LifecycleNode, settings: NodeParameters[NodeSettings]) -> None:
        self._node = node
        self._settings = settings
        self._managed: list[Any] = []
        self._info: CameraInfo | None = None
        self._start_roll: int | None = None  # camera_roll when the track began
        self.pose_status = "no camera_info"
        self.image_topic = ""
        self.depth = DepthImages()

        queue = 1000 if settings.current.lossless else 10
        self._box = self._advertise(PolygonStamped, "~/box", queue)
        self._target = self._advertise(PointStamped, "~/target", queue)
        self._pose = self._advertise(PoseStamped, "~/pose", queue)
        self._estimate = self._advertise(String, "~/estimate", queue)
        self.images = ImageOutputs(self._advertise, queue)
        self._detections = self._faces = None
        if Detection2DArray:
            self._detections = self._advertise(Detection2DArray, "~/detections", queue)
            self._faces = self._advertise(Detection2DArray, "~/faces", queue)
        else:
            missing = "vision_msgs is not installed, so there is no ~/detections or ~/faces"
            node.get_logger().info(missing)

        self._state = node.create_publisher(String, "~/state", _LATCHED)
        self._track = node.create_publisher(UInt32, "~/track_id", _LATCHED)
        self._announced: State | None = None
        self._announced_track: int | None = None
        self.forget_target()

    @property
    def shows_faces(self) -> bool:
        """Whether somebody subscribes to a topic that has every face in it."""
        return _is_heard(self._faces) or _is_heard(self._estimate) or self.images.draws

    def calibrate(self, info: CameraInfo) -> None:
        self._info = info

    def announce(self, state: State) -> None:
        if state is not self._announced:
            self._announced = state
            self._state.publish(String(data=state.value))
            self._node.get_logger().info(state.value)

    def forget_target(self) -> None:
        self._announce_track(0)
        self.announce(State.SEARCHING)
        self.images.forget_face()

    def publish_box(self, estimate: Estimate, header: Header) -> None:
        self._announce_track(estimate.track_id)
        self._box.publish(box_message(tracked_box(estimate), header))

    def publish_details(
        self,
        estimate: Estimate,
        image: Array,
        header: Header,
        *,
        confirmed: bool = True,
        camera_roll: int = 0,
        duration: float = 0.0,
    ) -> None:
        """A box that is not `confirmed` gets no position. `duration` is the frame's, in seconds."""
        box = tracked_box(estimate) if confirmed else None
        if box and estimate.outline:  # a tilted head is no wider
            box = Box.around(box.centre, estimate.outline.size)
        size = image.shape[1], image.shape[0]
        pose = self._publish_position(box, size, self._is_sideways(estimate, camera_roll), header)
        self.announce(estimate.state)
        if self._detections is not None:
            class_id = self._settings.current.class_id
            self._detections.publish(detections_message(estimate, class_id, pose, header))
        if self._faces is not None and estimate.faces is not None and _is_heard(self._faces):
            self._faces.publish(faces_message(estimate, header))
        self.images.publish(estimate, image, header, camera_roll)
        if _is_heard(self._estimate):
            topic = self.image_topic
            self._estimate.publish(estimate_message(estimate, header, duration, topic, camera_roll))

    def close(self) -> None:
        for publisher in self._managed:
            self._node.destroy_lifecycle_publisher(publisher)
        self._node.destroy_publisher(self._state)
        self._node.destroy_publisher(self._track)

    def _advertise(self, kind: type, topic: str, queue: int) -> Any:
        self._managed.append(self._node.create_lifecycle_publisher(kind, topic, queue))
        return self._managed[-1]

    def _announce_track(self, track_id: int) -> None:
        if track_id != self._announced_track:
            self._announced_track, self._start_roll = track_id, None
            self._track.publish(UInt32(data=track_id))

    def _is_sideways(self, estimate: Estimate, camera_roll: int) -> bool:
        """A box that has turned with a rolling camera keeps the sides that it began with."""
        if self._start_roll is None:
            self._start_roll = camera_roll
        return (self._start_roll if abs(estimate.angle) > 45 else camera_roll) % 180 == 90

    def _publish_position(
        self, box: Box | None, size: tuple[int, int], sideways: bool, header: Header
    ) -> Pose | None:
        """Publish the target in any case, and the pose only if the calibration gives one."""
        settings, pose, point = self._settings.current, None, _NOWHERE

        def place(box: Box, info: CameraInfo, rectified: bool) -> Pose:
            given = box, size, info, settings.target_width, rectified
            by_width = locate(*given, sideways=sideways)
            depth = self.depth.measure(box, size, seconds(header.stamp), by_width.position.z)
            return locate(*given, depth=depth) if depth else by_width

        if box and self._info:
            try:
                pose = place(box, self._info, settings.rectified)
                self.pose_status, point = "published", pose.position
            except InputError as error:
                self.pose_status = str(error)
        elif self._info:
            self.pose_status = "not tracking"
        if box and not pose:
            point = place(box, _ideal_camera(size, settings.field_of_view), False).position
        self._target.publish(PointStamped(header=header, point=point))
        if pose:
            self._pose.publish(PoseStamped(header=header, pose=pose))
        return pose


def _is_heard(publisher: Any) -> bool:
    return publisher is not None and bool(publisher.get_subscription_count())
