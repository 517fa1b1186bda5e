"""The tracker node's publishers."""

import dataclasses
import functools
import math
import time
from typing import Any

from geometry_msgs.msg import Point, PointStamped, PolygonStamped, Pose, PoseStamped
from rclpy.lifecycle import LifecycleNode
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header, String, UInt32

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media._ranging.locator import Placement, TargetLocator, place
from pafimocs_ros.media._ranging.position import Position
from pafimocs_ros.results.message_fields import tracked_box
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.messages import box_message, seconds
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.tracker._demand import has_subscribers, without_events
from pafimocs_ros.ros.tracker._people.outputs import PeopleOutputs
from pafimocs_ros.ros.tracker.depth import DepthImages
from pafimocs_ros.ros.tracker.image_outputs import ImageOutputs
from pafimocs_ros.ros.viewer.messages import estimate_message
from pafimocs_ros.tracking.estimate import Estimate, SeenFace, State

try:
    from vision_msgs.msg import Detection2DArray

    from pafimocs_ros.ros.tracker.detections import detections_message
except ImportError:
    Detection2DArray = None

_NOWHERE = Point(x=math.nan, y=math.nan, z=math.nan)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Outputs:
    """Publishes each estimate, the most urgent message first and the dear ones only on demand."""

    def __init__(self, node: LifecycleNode, settings: NodeParameters[NodeSettings]) -> None:
        self._node = node
        self._settings = settings
        self._managed: list[Any] = []
        self._info: CameraInfo | None = None
        self._locator = TargetLocator()
        self._located_at = -math.inf
        self._calibration_problem = ""
        self.pose_status = "no camera_info"
        self.image_topic = ""
        self.depth = DepthImages()

        queue = 1000 if settings.current.lossless else 10
        self._box = self._advertise(PolygonStamped, "~/box", queue)
        self._target = self._advertise(PointStamped, "~/target", queue)
        self._pose = self._advertise(PoseStamped, "~/pose", queue)
        self._estimate = self._advertise(String, "~/estimate", queue)
        self.images = ImageOutputs(self._advertise, queue)
        self._people = PeopleOutputs(
            node, settings.current, self._advertise, queue, self.images.picture_of
        )
        self._detections = None
        if Detection2DArray:
            self._detections = self._advertise(Detection2DArray, "~/detections", queue)
        else:
            missing = "vision_msgs is not installed, so there is no ~/detections or ~/faces"
            node.get_logger().info(missing)

        self._state = node.create_publisher(
            String, "~/state", _LATCHED, event_callbacks=without_events()
        )
        self._track = node.create_publisher(
            UInt32, "~/track_id", _LATCHED, event_callbacks=without_events()
        )
        self._announced: State | None = None
        self._announced_track: int | None = None
        self.forget_target()

    @property
    def shows_faces(self) -> bool:
        """Whether somebody subscribes to a topic that has every face in it."""
        return self._people.are_wanted or has_subscribers(self._estimate) or self.images.draws

    @property
    def problems(self) -> list[str]:
        """Why something that the user expects is not published."""
        return [*filter(None, [self._calibration_problem]), *self._people.problems]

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

    def forget_frame(self) -> None:
        """The camera is silent, so what its last frame showed no longer holds."""
        self.images.forget_face()
        self._people.clear()

    def publish_changes(self, estimate: Estimate, header: Header) -> None:
        """Publish the track's id, the state and the events, which answer no particular frame."""
        self._announce_track(estimate.track_id)
        self.announce(estimate.state)
        self._people.publish_events(estimate.events, header)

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
        settings, size = self._settings.current, (image.shape[1], image.shape[0])
        placement = pose = None
        if located := self._needs_position(estimate):
            believed = estimate if confirmed else Estimate(track_id=estimate.track_id)
            placement = self._locate_target(believed, size, header, camera_roll)
            pose = self._publish_position(placement, header)
        self.publish_changes(estimate, header)
        if located and self._detections and has_subscribers(self._detections):
            self._detections.publish(detections_message(estimate, settings.class_id, pose, header))

        def locate(face: SeenFace) -> Position:
            if face.is_target and placement:
                return placement.position
            return self._locate_face(face.box, size, header, camera_roll)

        self._people.publish(estimate, image, header, camera_roll, locate)
        self.images.publish(estimate, image, header, camera_roll, settings.relit_level)
        if has_subscribers(self._estimate):
            topic = self.image_topic
            self._estimate.publish(estimate_message(estimate, header, duration, topic, camera_roll))

    def close(self) -> None:
        self._people.close()
        for publisher in self._managed:
            self._node.destroy_lifecycle_publisher(publisher)
        self._node.destroy_publisher(self._state)
        self._node.destroy_publisher(self._track)

    def _advertise(self, kind: type, topic: str, queue: int) -> Any:
        create = self._node.create_lifecycle_publisher
        self._managed.append(create(kind, topic, queue, event_callbacks=without_events()))
        return self._managed[-1]

    def _announce_track(self, track_id: int) -> None:
        if track_id != self._announced_track:
            self._announced_track, self._located_at = track_id, -math.inf
            self._track.publish(UInt32(data=track_id))

    def _needs_position(self, estimate: Estimate) -> bool:
        """Without a subscriber, only the diagnostics do, and seldom."""
        return (
            has_subscribers(self._target, self._pose, self._detections)
            or bool(estimate.faces)
            or time.monotonic() - self._located_at >= self._settings.current.diagnostics_period
        )

    def _locate_target(
        self, estimate: Estimate, size: tuple[int, int], header: Header, camera_roll: int
    ) -> Placement | None:
        def depth(box: Box, expected: float) -> float | None:
            return self.depth.measure(box, size, seconds(header.stamp), expected)

        self._located_at, optics = time.monotonic(), self._settings.current
        placement = self._locator.locate(estimate, size, self._info, optics, depth, camera_roll)
        if self._info:
            self.pose_status = (placement.problem or "published") if placement else "not tracking"
            self._judge_calibration(self._info, placement)
        return placement

    def _judge_calibration(self, info: CameraInfo, placement: Placement | None) -> None:
        # A driver with no calibration file sends zeros, which is nothing to warn of.
        refused = placement.problem if placement and any(info.k) else ""
        problem = refused and f"calibration not used: {refused}"
        if problem and problem != self._calibration_problem:
            self._node.get_logger().warning(problem)
        self._calibration_problem = problem

    def _locate_face(
        self, box: Box, size: tuple[int, int], header: Header, camera_roll: int
    ) -> Position:
        optics = self._settings.current
        if optics.initial_box or not optics.find_faces:  # target_width may be anything's
            optics = _with_usual_head(optics)
        depth = functools.partial(self.depth.measure_other, size, seconds(header.stamp))
        return place(
            box, size, self._info, optics, depth, sideways=camera_roll % 180 == 90
        ).position

    def _publish_position(self, placement: Placement | None, header: Header) -> Pose | None:
        """Publish the target in any case, and the pose only if the calibration gave it."""
        point = (
            Point(**dict(zip("xyz", placement.position, strict=True))) if placement else _NOWHERE
        )
        self._target.publish(PointStamped(header=header, point=point))
        if not (placement and placement.calibrated):
            return None
        pose = Pose(position=point)
        self._pose.publish(PoseStamped(header=header, pose=pose))
        return pose


@functools.lru_cache(1)
def _with_usual_head(settings: NodeSettings) -> NodeSettings:
    return dataclasses.replace(settings, target_width=NodeSettings().target_width)
