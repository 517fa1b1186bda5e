"""Image messages: arrays as outgoing ones, and memory for incoming ones."""

import array
import functools
from typing import Any

import numpy as np
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.media.encodings import encoding_of

_MOST_MEBIBYTES = 31  # glibc ignores the freeing of a block above 32


def image_message(image: Array, header: Header) -> Image:
    """Wrap a grey, BGR or BGRA array."""
    try:
        # One row, since an old cv_bridge assigns bytes, which a message may check one by one.
        message: Image = _bridge().cv2_to_imgmsg(image[:1])
    except Exception:  # cv_bridge is often missing, or built for another numpy or OpenCV
        message = Image(width=image.shape[1], step=image[0].nbytes)
    message.height, message.data = len(image), array.array("B", image.tobytes())
    message.header, message.encoding = header, encoding_of(image)
    return message


def reuse_memory_for(message: Image | CompressedImage) -> None:
    """Have glibc keep the memory in which rclpy takes messages of this size.

    Taking one fills three buffers. Left alone, glibc hands them back after each message, and
    faulting them in again costs several times the copies. A raw subscription fills as many.
    """
    _free_a_block(min(2 * len(message.data) // 2**20 + 1, _MOST_MEBIBYTES))


@functools.cache
def _free_a_block(mebibytes: int) -> None:
    """glibc then keeps up to twice as much: see M_MMAP_THRESHOLD in mallopt(3)."""
    np.empty(mebibytes * 2**20, np.uint8)


@functools.cache
def _bridge() -> Any:
    """Return a CvBridge or None. The import is tried once, and only if an image is wanted."""
    try:
        from cv_bridge import CvBridge

        return CvBridge()
    except Exception:
        return None
