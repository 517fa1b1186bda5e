"""Write MCAP bags without ROS."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.extras import ROSBAGS, needing
from pafimocs_ros.core.frame_rate import USUAL_RATE
from pafimocs_ros.media.encodings import encoding_of
from pafimocs_ros.media.frames import NANOSECONDS, nanoseconds_at

IMAGE = "sensor_msgs/msg/Image"

Fields = Mapping[str, Any]


class BagWriter:
    """Takes each message as nested mappings of its fields."""

    def __init__(self, writer: Any, types: Any) -> None:
        self._writer = writer
        self._types = types
        self._connections: dict[str, Any] = {}

    def add_topic(self, topic: str, type_name: str, latched: bool = False) -> None:
        self._connections[topic] = self._writer.add_connection(
            topic,
            type_name,
            typestore=self._types,
            offered_qos_profiles=[_latched_qos()] if latched else [],
        )

    def label(self, key: str, value: str) -> None:
        """Add an entry to `custom_data` in metadata.yaml."""
        self._writer.set_custom_data(key, value)

    def write(self, topic: str, nanoseconds: int, fields: Fields) -> None:
        connection = self._connections[topic]
        message = self._build(connection.msgtype, fields)
        data = self._types.serialize_cdr(message, connection.msgtype)
        self._writer.write(connection, nanoseconds, data)

    def _build(self, type_name: str, fields: Fields) -> Any:
        values = dict(fields)
        for name, (_, detail) in self._types.fielddefs[type_name][1]:
            if isinstance(values[name], Mapping):
                values[name] = self._build(detail, values[name])
            elif isinstance(values[name], list):
                (_, item_type), _ = detail
                values[name] = [self._build(item_type, item) for item in values[name]]
        return self._types.types[type_name](**values)


@contextmanager
def writing_bag(path: Path, definitions: Mapping[str, str] | None = None) -> Iterator[BagWriter]:
    """Make the bag folder `path`. `definitions` gives the .msg text of types that rosbags lacks."""
    with needing(ROSBAGS, "writing a bag"):
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    types = get_typestore(Stores.ROS2_JAZZY)
    for name, text in (definitions or {}).items():
        types.register(get_types_from_msg(text, name))
    # Version 9 spells the QoS in a way that Humble cannot parse.
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        yield BagWriter(writer, types)


def write_image_bag(
    path: Path, images: Iterable[Array], rate: float = USUAL_RATE, topic: str = "/image"
) -> None:
    """Write grey or BGR images as a camera would have recorded them."""
    with writing_bag(path) as bag:
        bag.add_topic(topic, IMAGE)
        for index, image in enumerate(images):
            time = NANOSECONDS + nanoseconds_at(index, rate)  # to ROS, time zero means no time
            bag.write(topic, time, image_fields(image, header_fields(time, "camera")))


def header_fields(nanoseconds: int, frame_id: str) -> Fields:
    seconds, rest = divmod(nanoseconds, NANOSECONDS)
    return {"stamp": {"sec": seconds, "nanosec": rest}, "frame_id": frame_id}


def image_fields(image: Array, header: Fields) -> Fields:
    pixels = np.ascontiguousarray(image, image.dtype.newbyteorder("<"))
    return {
        "header": header,
        "height": image.shape[0],
        "width": image.shape[1],
        "encoding": encoding_of(image),
        "is_bigendian": 0,
        "step": pixels[0].nbytes,
        "data": pixels.reshape(-1).view(np.uint8),
    }


def _latched_qos() -> Any:
    from rosbags import interfaces

    unlimited = interfaces.QosTime(0, 0)
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=1,
        reliability=interfaces.QosReliability.RELIABLE,
        durability=interfaces.QosDurability.TRANSIENT_LOCAL,
        deadline=unlimited,
        lifespan=unlimited,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unlimited,
        avoid_ros_namespace_conventions=False,
    )
