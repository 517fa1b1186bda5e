"""Estimates as a bag with the topics that the node would have published."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pafimocs_ros.media.bags.writer import IMAGE, Fields, header_fields, image_fields, writing_bag
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.results.message_fields import corner_fields, target_detections, tracked_box
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.tracking.estimate import Estimate

RESULT_BAG_VERSION = 1

_USUAL_CLASS = NodeSettings().class_id
_BOX = "/tracker/box"
_DETECTIONS = "/tracker/detections"
_STATE = "/tracker/state"
_GAIN = "/tracker/illumination/image"
_COEFFICIENTS = "/tracker/illumination/coefficients"

# rosbags knows only the core packages. These are the same on Humble, Jazzy and Kilted.
_VISION_MSGS = {
    "Detection2DArray": ("std_msgs/Header header", "Detection2D[] detections"),
    "Detection2D": (
        "std_msgs/Header header",
        "ObjectHypothesisWithPose[] results",
        "BoundingBox2D bbox",
        "string id",
    ),
    "ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis",
        "geometry_msgs/PoseWithCovariance pose",
    ),
    "ObjectHypothesis": ("string class_id", "float64 score"),
    "BoundingBox2D": ("Pose2D center", "float64 size_x", "float64 size_y"),
    "Pose2D": ("Point2D position", "float64 theta"),
    "Point2D": ("float64 x", "float64 y"),
}
_ORIGIN = {"x": 0.0, "y": 0.0, "z": 0.0}
_NO_POSE = {
    "pose": {"position": _ORIGIN, "orientation": {**_ORIGIN, "w": 1.0}},
    "covariance": np.zeros(36),
}


@contextmanager
def writing_results(
    path: Path, class_id: str = _USUAL_CLASS
) -> Iterator[Callable[[Frame, Estimate], None]]:
    """Yield a function that appends one frame's messages, under that frame's header."""
    definitions = {f"vision_msgs/msg/{name}": "\n".join(msg) for name, msg in _VISION_MSGS.items()}
    last_state = None

    def append(frame: Frame, estimate: Estimate) -> None:
        nonlocal last_state
        header = header_fields(frame.nanoseconds, frame.frame_id)
        messages = _messages(estimate, class_id, header)
        if estimate.state is not last_state:
            messages[_STATE] = {"data": str(estimate.state)}
        last_state = estimate.state
        time = frame.nanoseconds if frame.recorded is None else frame.recorded
        for topic, fields in messages.items():
            bag.write(topic, time, fields)

    with writing_bag(path, definitions) as bag:
        bag.label("pafimocs_format_version", str(RESULT_BAG_VERSION))
        bag.add_topic(_BOX, "geometry_msgs/msg/PolygonStamped")
        bag.add_topic(_DETECTIONS, "vision_msgs/msg/Detection2DArray")
        bag.add_topic(_STATE, "std_msgs/msg/String", latched=True)
        bag.add_topic(_GAIN, IMAGE)
        bag.add_topic(_COEFFICIENTS, IMAGE)
        yield append


def _messages(estimate: Estimate, class_id: str, header: Fields) -> dict[str, Fields]:
    detections = [
        each | {"header": header, "results": [one | {"pose": _NO_POSE} for one in each["results"]]}
        for each in target_detections(estimate, class_id)
    ]
    messages: dict[str, Fields] = {
        _BOX: {"header": header, "polygon": {"points": corner_fields(tracked_box(estimate))}},
        _DETECTIONS: {"header": header, "detections": detections},
    }
    for topic, values in ((_GAIN, estimate.illumination), (_COEFFICIENTS, estimate.coefficients)):
        if values is not None:
            messages[topic] = image_fields(np.atleast_2d(values), header)
    return messages
