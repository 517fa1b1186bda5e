"""Recordings as cameras, recorders and benchmarks make them, built by other code than ours."""

import csv
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from pafimocs_ros.media.portrait import PortraitVideo

VIDEO = PortraitVideo(frames=20, size=(160, 120), face_width=36)
FIRST_BOX = ",".join(str(value) for value in VIDEO.box(0))
QUICK = ("--solver", "batched")
START = 1_700_000_000_123_456_789  # ns; too many digits for a float
INTERVAL = 40_000_000

GREY = ("mono8", "8UC1", "mono16", "16UC1", "32FC1")
COLOUR = ("bgr8", "rgb8", "bgra8", "rgba8", "8UC3", "bgr16", "rgb16", "bgra16", "rgba16")
BAYER = tuple(f"bayer_{p}{bits}" for p in ("rggb", "bggr", "gbrg", "grbg") for bits in (8, 16))
YUV = ("yuv422", "uyvy", "yuv422_yuy2", "yuyv", "nv12", "nv21", "nv24")
ENCODINGS = GREY + COLOUR + BAYER + YUV

# Name: the kind of file, and how it is compressed.
STORAGES = {
    "sqlite3": ("SQLITE3", "NONE"),
    "sqlite3-file": ("SQLITE3", "FILE"),
    "sqlite3-message": ("SQLITE3", "MESSAGE"),
    "mcap": ("MCAP", "NONE"),
    "mcap-file": ("MCAP", "FILE"),
    "mcap-message": ("MCAP", "MESSAGE"),
    "mcap-chunk": ("MCAP", "STORAGE"),
    "ros1": ("ROS1", None),
    "ros1-bz2": ("ROS1", "BZ2"),
    "ros1-lz4": ("ROS1", "LZ4"),
}


def pictures(video=VIDEO):
    return [image for image, _ in video]


def write_sequence(folder, video=VIDEO):
    """Lay the video out as the OTB benchmark does."""
    (folder / "img").mkdir(parents=True)
    for number, image in enumerate(pictures(video), start=1):
        cv2.imwrite(str(folder / "img" / f"{number:04d}.png"), image)
    write_truth(folder / "groundtruth_rect.txt", video.boxes)
    return folder


def write_truth(file, boxes):
    np.savetxt(file, np.add(boxes, (1, 1, 0, 0)), delimiter=",")
    return file


def read_rows(file):
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


def read_results(bag):
    """The messages of each topic, decoded by the definitions that the bag itself carries."""
    topics = {}
    with pytest.importorskip("rosbags.highlevel").AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            topics.setdefault(connection.topic, []).append(message)
    return topics


def image_message(bgr, encoding, padding=0, big_endian=False):
    """The fields of the sensor_msgs/Image in which a camera would send this scene."""
    planes = _yuv_planes(bgr, encoding) if encoding in YUV else [_pixels(bgr, encoding)]
    order = ">" if big_endian else "<"
    rows = [
        np.ascontiguousarray(plane, plane.dtype.newbyteorder(order)).reshape(len(plane), -1)
        for plane in planes
    ]
    rows = [plane.view(np.uint8) for plane in rows]
    padded = [
        np.pad(plane, ((0, 0), (0, padding * plane.shape[1] // rows[0].shape[1])), "maximum")
        for plane in rows
    ]
    return SimpleNamespace(
        height=bgr.shape[0],
        width=bgr.shape[1],
        encoding=encoding,
        is_bigendian=int(big_endian),
        step=padded[0].shape[1],
        data=np.concatenate([plane.ravel() for plane in padded]),
    )


def compressed_message(image, suffix=".jpg", stated="jpeg"):
    return SimpleNamespace(format=stated, data=cv2.imencode(suffix, image)[1].ravel())


def write_bag(path, messages, storage="mcap", first=0):
    """Record a list of messages on /camera/image, or a mapping from topics to such lists."""
    pytest.importorskip("rosbags")
    from rosbags.typesys import Stores, get_typestore

    ros1 = storage.startswith("ros1")
    types = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
    serialize = types.serialize_ros1 if ros1 else types.serialize_cdr
    path = path.with_suffix(".bag") if ros1 else path
    topics = messages if isinstance(messages, dict) else {"/camera/image": messages}
    with _bag_writer(path, *STORAGES[storage]) as writer:
        for topic, series in topics.items():
            connection = None
            for index, message in enumerate(series, start=first):
                name = "sensor_msgs/msg/" + ("Image", "CompressedImage")[hasattr(message, "format")]
                connection = connection or writer.add_connection(topic, name, typestore=types)
                time = START + index * INTERVAL
                stamp = types.types["builtin_interfaces/msg/Time"](*divmod(time, 10**9))
                header = types.types["std_msgs/msg/Header"](*[index][:ros1], stamp, "optical")
                data = serialize(types.types[name](header=header, **vars(message)), name)
                writer.write(connection, time + 5_000_000, data)
    return path


def _bag_writer(path, kind, compression):
    from rosbags import rosbag1, rosbag2

    if kind == "ROS1":
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
        return writer
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[kind])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    return writer


def _pixels(bgr, encoding):
    planes = dict(zip("bgr", cv2.split(bgr), strict=True), a=np.full(bgr.shape[:2], 255, np.uint8))
    if encoding in GREY:
        pixels = cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)
    elif encoding in BAYER:
        pixels = np.empty(bgr.shape[:2], np.uint8)
        for place, colour in enumerate(encoding.removeprefix("bayer_")[:4]):
            cells = np.s_[place // 2 :: 2, place % 2 :: 2]
            pixels[cells] = planes[colour][cells]
    else:
        order = "bgr" if encoding == "8UC3" else encoding.rstrip("168")
        pixels = np.dstack([planes[colour] for colour in order])
    if encoding == "32FC1":
        return pixels.astype(np.float32) / 255
    return pixels.astype(np.uint16) * 4 if "16" in encoding else pixels  # a 10-bit sensor


def _yuv_planes(bgr, encoding):
    """BT.601 in video range."""
    blue, green, red = cv2.split(bgr / 255)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    planes = 16 + 219 * luma, 128 + 224 * (blue - luma) / 1.772, 128 + 224 * (red - luma) / 1.402
    y, u, v = (plane.round().astype(np.uint8) for plane in planes)
    if encoding == "nv24":
        return [y, np.dstack([u, v])]
    if encoding in ("nv12", "nv21"):
        return [y, np.dstack([u, v] if encoding == "nv12" else [v, u])[::2, ::2]]
    chroma = np.dstack([u, v])[:, ::2].reshape(y.shape)
    return [np.dstack([chroma, y] if encoding in ("yuv422", "uyvy") else [y, chroma])]
