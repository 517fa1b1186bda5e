"""The publishers that tell of everybody in view."""

import importlib
import json
import math
import time
from collections.abc import Callable, Iterable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Header, String

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media._ranging.position import Position
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.messages import seconds
from pafimocs_ros.ros.tracker._demand import Advertise, has_subscribers
from pafimocs_ros.ros.tracker._people.heads import Head
from pafimocs_ros.ros.tracker._people.transforms import face_transforms, hri_transforms
from pafimocs_ros.tracking.estimate import Estimate, Event, SeenFace

_LEAST_QUEUE = 100  # for events, of which one frame has many, and for tf, as tf2_ros has it
_IDS_KEPT = 30.0  # s after the last subscriber: time to read an id and type it into `follow`


class PeopleOutputs:
    """Each message is made only for a subscriber, and each package imported only if it is used.

    problems: why something that a parameter asks for is not published.
    """

    def __init__(
        self,
        node: Node,
        settings: NodeSettings,
        advertise: Advertise,
        queue: int,
        read: Callable[[Array], Picture],
    ) -> None:
        self.problems: list[str] = []
        self._node = node
        self._ids_wanted_at = -math.inf
        self._events = advertise(String, "~/events", max(queue, _LEAST_QUEUE))
        self._head_pose = advertise(PoseStamped, "~/head_pose", queue)
        self._faces = self._markers = self._tf = self._hri = None
        self._frames: list[Callable[[Head, Header], list[Any]]] = []
        if messages := _installed("vision_msgs"):
            self._faces = advertise(messages.Detection2DArray, "~/faces", queue)
        if messages := _installed("visualization_msgs"):
            self._markers = advertise(messages.MarkerArray, "~/markers", queue)
        else:
            node.get_logger().info("visualization_msgs is not installed, so there is no ~/markers")
        if settings.ros4hri and self._require("hri_msgs", "ros4hri"):
            from pafimocs_ros.ros.tracker._people.ros4hri import HriFaces

            self._hri = HriFaces(node, read)
            self._frames.append(hri_transforms)
        if settings.publish_tf:
            self._frames.append(face_transforms)
        asker = "publish_tf" if settings.publish_tf else "ros4hri"
        if self._frames and (messages := self._require("tf2_msgs", asker)):
            self._tf_message = messages.TFMessage
            self._tf = advertise(messages.TFMessage, "/tf", max(queue, _LEAST_QUEUE))

    @property
    def are_wanted(self) -> bool:
        """Whether the tracker has to list the faces."""
        if has_subscribers(self._faces, self._events):
            self._ids_wanted_at = time.monotonic()
        return (
            time.monotonic() - self._ids_wanted_at < _IDS_KEPT
            or has_subscribers(self._head_pose, self._markers, self._tf)
            or (self._hri is not None and self._hri.is_wanted)
        )

    def publish_events(self, events: Iterable[Event], header: Header) -> None:
        for event in events:
            fields = {"event": event.event, "id": int(event.id), "name": event.name}
            # The event's own stamp is the tracker's time, which runs on where the camera's jumps.
            fields["stamp"] = seconds(header.stamp)
            self._events.publish(String(data=json.dumps(fields, ensure_ascii=False)))

    def publish(
        self,
        estimate: Estimate,
        image: Array,
        header: Header,
        camera_roll: int,
        locate: Callable[[SeenFace], Position],
    ) -> None:
        if estimate.faces is None:
            return
        if self._hri:
            self._hri.publish(estimate.faces, image, header, camera_roll)
        if has_subscribers(self._faces, self._markers, self._tf):
            placed = list(estimate.faces)
        elif has_subscribers(self._head_pose):
            placed = [face for face in estimate.faces if face.is_target]
        else:
            return
        heads = [Head.of(face, locate(face), camera_roll) for face in placed]
        for head in heads:
            if head.face.is_target and head.has_orientation and has_subscribers(self._head_pose):
                self._head_pose.publish(PoseStamped(header=header, pose=head.pose()))
        if self._faces and has_subscribers(self._faces):
            from pafimocs_ros.ros.tracker.detections import faces_message

            self._faces.publish(faces_message(estimate, header, heads))
        if self._markers and has_subscribers(self._markers):
            from pafimocs_ros.ros.tracker._people.markers import markers_message

            self._markers.publish(markers_message(heads, header))
        if heads and has_subscribers(self._tf):
            self._publish_frames(heads, header)

    def clear(self) -> None:
        """No frames come. libhri keeps a face until a list leaves it out."""
        if self._hri:
            self._hri.list_tracked([], Header(stamp=self._node.get_clock().now().to_msg()))

    def close(self) -> None:
        if self._hri:
            self.clear()
            self._hri.close()

    def _publish_frames(self, heads: list[Head], header: Header) -> None:
        if not header.frame_id:  # every listener would log an error for every transform
            self._report("no tf frames: the image has no frame_id")
        elif self._tf:
            transforms = [one for head in heads for of in self._frames for one in of(head, header)]
            self._tf.publish(self._tf_message(transforms=transforms))

    def _require(self, package: str, parameter: str) -> Any:
        if (messages := _installed(package)) is None:
            self._report(f"{parameter} needs {package}, which is not installed")
        return messages

    def _report(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)
            self._node.get_logger().warning(problem)


def _installed(package: str) -> Any:
    """Return a package's messages, or None."""
    try:
        return importlib.import_module(f"{package}.msg")
    except ImportError:
        return None
