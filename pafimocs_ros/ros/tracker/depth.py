"""The latest depth images, and the one among them that belongs to a frame."""

import time
from collections import deque

from sensor_msgs.msg import Image

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media._ranging.depth import MOST_SKEW, target_depth
from pafimocs_ros.media._ranging.depth import depth_in as depth_in
from pafimocs_ros.ros.common.images import reuse_memory_for
from pafimocs_ros.ros.common.messages import seconds

_KEPT = 6  # depth images; they may run ahead of the frame that is being tracked
_MOST_WAIT = 2.0  # s since its arrival, in case stamps stand still
_MOST_WAIT_UNSTAMPED = 0.25


class DepthImages:
    """The executor adds them, and the tracking thread reads what is there, without waiting."""

    def __init__(self) -> None:
        self.status = "from the box's width"  # of the last range
        self._recent: deque[tuple[Image, float]] = deque(maxlen=_KEPT)

    def add(self, message: Image) -> None:
        reuse_memory_for(message)
        self._recent.append((message, time.monotonic()))

    def measure(
        self, box: Box, image_size: tuple[int, int], stamp: float, expected: float
    ) -> float | None:
        """Return the depth in metres of what a frame's box holds. `status` says why not."""
        if not self._recent:
            return None
        try:
            depth = target_depth(self._nearest(stamp), box, image_size, expected)
        except InputError as error:
            self.status = f"from the box's width: {error}"
            return None
        self.status = "from depth"
        return depth

    def measure_other(
        self, image_size: tuple[int, int], stamp: float, box: Box, expected: float
    ) -> float | None:
        """As `measure`, for another box than the target's: `status` stays as it is."""
        try:
            return target_depth(self._nearest(stamp), box, image_size, expected)
        except InputError:
            return None

    def _nearest(self, stamp: float) -> Image:
        now, timely = time.monotonic(), []
        for message, received in reversed(self._recent.copy()):
            own = seconds(message.header.stamp)
            skew, timeout = (
                (abs(own - stamp), _MOST_WAIT) if own and stamp else (0, _MOST_WAIT_UNSTAMPED)
            )
            if skew <= MOST_SKEW and now - received <= timeout:
                timely.append((skew, message))
        if not timely:
            raise InputError("depth is late, or stamped by another clock")
        return min(timely, key=lambda pair: pair[0])[1]
