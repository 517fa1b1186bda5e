"""The target's position in each frame of a recording, as the node would have published it."""

import logging
import math
from collections.abc import Iterator
from typing import Any

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media._ranging.depth import MOST_SKEW, target_depth
from pafimocs_ros.media._ranging.locator import Optics, TargetLocator
from pafimocs_ros.media._ranging.position import Position, calibration_from
from pafimocs_ros.media.frames import NANOSECONDS, Frame, Source
from pafimocs_ros.media.sources import bag_files
from pafimocs_ros.tracking.estimate import Estimate

_log = logging.getLogger(__name__)


class RecordedCamera:
    """A recording's calibration and depth. Ask for its frames in order.

    depth_topic: needed only if a bag has several.
    """

    def __init__(
        self, source: Source, optics: Optics, camera_roll: int, depth_topic: str | None = None
    ) -> None:
        fields = source.calibration()
        self._info = calibration_from(fields) if fields else None
        self._optics, self._roll = optics, camera_roll
        self._depths = _depth_images(source, depth_topic)
        self._depth, self._next_depth = None, next(self._depths, None)
        self._index = -1
        self.calibrated = False  # whether the camera's own calibration has given a position

    def position(self, frame: Frame, estimate: Estimate, locator: TargetLocator) -> Position | None:
        """Each track needs a `locator` of its own."""
        size = frame.image.shape[1], frame.image.shape[0]
        depth = self._depth_of(frame)

        def measure(box: Box, expected: float) -> float | None:
            try:
                return None if depth is None else target_depth(depth, box, size, expected)
            except InputError:  # the node falls back on the box's width too
                return None

        placement = locator.locate(estimate, size, self._info, self._optics, measure, self._roll)
        self.calibrated |= bool(placement and placement.calibrated)
        return placement.position if placement else None

    def _depth_of(self, frame: Frame) -> Any:
        """The image with the nearest stamp or, where stamps are missing, the next in turn."""
        if self._next_depth is not None and not (frame.nanoseconds and _stamp(self._next_depth)):
            for _ in range(frame.index - self._index):
                self._advance()
            self._index = frame.index
            return self._depth
        while self._next_depth is not None and (
            _stamp(self._next_depth) <= frame.nanoseconds
            or _skew(self._next_depth, frame) < _skew(self._depth, frame)
        ):
            self._advance()
        unstamped = self._depth is not None and not _stamp(self._depth)
        return self._depth if unstamped or _skew(self._depth, frame) <= MOST_SKEW else None

    def _advance(self) -> None:
        self._depth, self._next_depth = self._next_depth, next(self._depths, None)


def _depth_images(source: Source, topic: str | None) -> Iterator[Any]:
    files = [] if source.live else bag_files(source.path)
    if not files:
        if topic:
            raise InputError(f"--depth names a topic of a bag, but {source.name} is no bag")
        return iter(())
    try:
        from pafimocs_ros.media.bags.reader import open_depth

        found = open_depth(source.path, files, topic)
    except (InputError, ImportError) as error:
        if topic:
            raise InputError(str(error)) from None
        _log.warning(f"the range comes from the box's width: {error}")
        return iter(())
    return found[1] if found else iter(())


def _stamp(message: Any) -> int:
    return int(message.header.stamp.sec * NANOSECONDS + message.header.stamp.nanosec)


def _skew(message: Any, frame: Frame) -> float:
    return math.inf if message is None else abs(_stamp(message) - frame.nanoseconds) / NANOSECONDS
