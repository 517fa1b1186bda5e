"""The one kind of image that other trackers take."""

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.media.drawing import displayable


def as_bgr(image: Array) -> Array:
    """Spare the copy where possible, since it would count towards the peer's time."""
    return image if image.dtype == np.uint8 and image.shape[2:] == (3,) else displayable(image)
