"""Arrays as outgoing image messages."""

import array
import functools
from typing import Any

from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.media.encodings import encoding_of


def image_message(image: Array, header: Header) -> Image:
    """Wrap a grey, BGR or BGRA array."""
    try:
        message: Image = _bridge().cv2_to_imgmsg(image)
    except Exception:  # cv_bridge is often missing, or built for another numpy or OpenCV
        pixels = image.tobytes()
        rows, columns = image.shape[:2]
        message = Image(height=rows, width=columns, step=len(pixels) // rows)
        message.data = array.array("B", pixels)  # Humble would check bytes one by one
    message.header, message.encoding = header, encoding_of(image)
    return message


@functools.cache
def _bridge() -> Any:
    """Return a CvBridge or None. The import is tried once, and only if an image is wanted."""
    try:
        from cv_bridge import CvBridge

        return CvBridge()
    except Exception:
        return None
