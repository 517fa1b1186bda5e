"""Turn ROS image messages into grey or BGR arrays at their native depth.

cv_bridge misreads padded rows, lacks most YUV layouts and needs ROS, so this is done here. The
messages may come from rclpy or from rosbags.
"""

from typing import Any, Protocol

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import check_image_size
from pafimocs_ros.media._packed_images import decode_packed, refuse_other_transports


class ImageMessage(Protocol):
    height: int
    width: int
    encoding: str
    is_bigendian: int
    step: int
    data: Any


class CompressedMessage(Protocol):
    data: Any


# Layout: channels, and the conversion to grey or BGR. ROS names a Bayer pattern by its first
# row, OpenCV by its second.
_LAYOUTS: dict[str, tuple[int, int | None]] = {
    "mono": (1, None),
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
_DEPTHS = {"8u": "u1", "8s": "i1", "16u": "u2", "16s": "i2", "32s": "i4", "32f": "f4", "64f": "f8"}
_BY_CHANNELS = {"": "mono", "1": "mono", "3": "bgr", "4": "bgra"}

# Encoding: element type, channels, conversion.
_INTERLEAVED: dict[str, tuple[str, int, int | None]] = {
    **{
        f"{layout}{bits}": (_DEPTHS[f"{bits}u"], *_LAYOUTS[layout])
        for layout in _LAYOUTS
        for bits in (8, 16)
    },
    **{
        f"{depth}c{count}": (element, *_LAYOUTS[layout])
        for depth, element in _DEPTHS.items()
        for count, layout in _BY_CHANNELS.items()
    },
    **dict.fromkeys(("yuv422", "uyvy"), ("u1", 2, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), ("u1", 2, cv2.COLOR_YUV2BGR_YUY2)),
}
_NATIVE_PIXELS = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
_HALF_CHROMA = {"nv12": cv2.COLOR_YUV2BGR_NV12, "nv21": cv2.COLOR_YUV2BGR_NV21}

# BT.601 in video range, as OpenCV applies it to the other YUV layouts.
_YUV_GAINS = np.array([[1.164, 2.018, 0.0], [1.164, -0.391, -0.813], [1.164, 0.0, 1.596]])
_YUV_TO_BGR = np.column_stack([_YUV_GAINS, -_YUV_GAINS @ (16, 128, 128)])


def decode_image(message: ImageMessage) -> Array:
    """Read a `sensor_msgs/Image`. Where it can, the result shares the message's memory."""
    check_image_size(message.width, message.height)
    encoding = message.encoding.strip().lower()
    try:
        if encoding in _INTERLEAVED:
            return _decode_interleaved(message, *_INTERLEAVED[encoding])
        if encoding in _HALF_CHROMA:
            return _decode_half_chroma(message, _HALF_CHROMA[encoding])
        if encoding == "nv24":
            return _decode_full_chroma(message)
    except cv2.error:
        raise InputError(f"cannot convert {_describe(message)} to BGR") from None
    raise InputError(f"unknown image encoding {message.encoding!r}: send bgr8, rgb8 or mono8")


def decode_compressed(message: CompressedMessage) -> Array:
    """Read a `sensor_msgs/CompressedImage` by its bytes; drivers fill `format` with anything.

    As with image_transport, the pixels stay as they are stored: the calibration refers to those.
    """
    packed = bytes(message.data)
    refuse_other_transports(packed, str(getattr(message, "format", "")))
    return _in_opencv_depth(decode_packed(packed, _NATIVE_PIXELS | cv2.IMREAD_IGNORE_ORIENTATION))


def decode_file(content: Any) -> Array:
    """Read the bytes of a JPEG, PNG or other image file, turned as its EXIF data say."""
    return _in_opencv_depth(decode_packed(bytes(content), _NATIVE_PIXELS))


def encoding_of(image: Array) -> str:
    """Name the ROS encoding of a grey or BGR array."""
    bits = 8 * image.itemsize
    if image.dtype.kind == "f":
        return f"{bits}FC{1 if image.ndim == 2 else 3}"
    return f"{'mono' if image.ndim == 2 else 'bgr'}{bits}"


def _decode_interleaved(
    message: ImageMessage, element: str, channels: int, conversion: int | None
) -> Array:
    if channels == 2:
        _require_even(message, message.width)
    stored = np.dtype(element).newbyteorder(">" if message.is_bigendian else "<")
    rows = _rows(message, message.height, message.width * channels * stored.itemsize, message.step)
    pixels = np.ascontiguousarray(rows).view(stored).astype(element, copy=False)
    image = _in_opencv_depth(
        pixels if channels == 1 else pixels.reshape(message.height, -1, channels)
    )
    return image if conversion is None else cv2.cvtColor(image, conversion)


def _decode_half_chroma(message: ImageMessage, conversion: int) -> Array:
    _require_even(message, message.width, message.height)
    rows = message.height * 3 // 2
    planes = _rows(message, rows, message.width, _luma_step(message, rows))
    return cv2.cvtColor(planes, conversion)


def _decode_full_chroma(message: ImageMessage) -> Array:
    height, width = message.height, message.width
    step = _luma_step(message, 3 * height)
    luma = _rows(message, height, width, step)
    chroma = _rows(message, height, 2 * width, 2 * step, offset=height * step)
    return cv2.transform(np.dstack([luma, chroma.reshape(height, width, 2)]), _YUV_TO_BGR)


def _luma_step(message: ImageMessage, rows: int) -> int:
    """Some drivers count both planes into `step`, so that step * height is the buffer's size."""
    shared = message.step * message.height // rows
    if len(message.data) == message.step * message.height and shared >= message.width:
        return shared
    return message.step or message.width


def _rows(message: ImageMessage, count: int, length: int, step: int, offset: int = 0) -> Array:
    """View `count` rows of `length` bytes that start `step` bytes apart."""
    step = step or length
    if step < length:
        raise InputError(f"step {step} is too small for {_describe(message)}")
    needed = offset + (count - 1) * step + length
    if len(message.data) < needed:
        raise InputError(
            f"short buffer: {_describe(message)} needs {needed} bytes, not {len(message.data)}"
        )
    return np.ndarray((count, length), np.uint8, message.data, offset, (step, 1))


def _in_opencv_depth(image: Array) -> Array:
    """Signed integers, and doubles, become floats, which OpenCV can convert."""
    return image if image.dtype in (np.uint8, np.uint16, np.float32) else image.astype(np.float32)


def _require_even(message: ImageMessage, *sides: int) -> None:
    if any(side % 2 for side in sides):
        raise InputError(f"{_describe(message)} has an odd side, which its encoding cannot hold")


def _describe(message: ImageMessage) -> str:
    return f"a {message.width}x{message.height} {message.encoding} image"
