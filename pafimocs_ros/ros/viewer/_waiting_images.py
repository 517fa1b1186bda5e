"""The camera's images, each until the tracker's estimate for it comes."""

from itertools import dropwhile
from typing import NamedTuple

from sensor_msgs.msg import CompressedImage, Image

from pafimocs_ros.media.frames import NANOSECONDS

_MOST_IMAGES = 60
_NEWEST_KEPT = 30  # of those; a tracker that is not far behind needs one of them next


class WaitingImage(NamedTuple):
    message: Image | CompressedImage
    nanoseconds: int
    number: int
    bytes_so_far: int  # of all the images that have come


class WaitingImages:
    """Older ones are thinned out, so that a tracker that is far behind still finds some."""

    def __init__(self) -> None:
        self._images: list[WaitingImage] = []

    def add(self, message: Image | CompressedImage) -> None:
        stamp = message.header.stamp
        nanoseconds = stamp.sec * NANOSECONDS + stamp.nanosec
        last = self._images[-1] if self._images else WaitingImage(message, 0, 0, 0)
        kept = [each for each in self._images if each.nanoseconds != nanoseconds]
        size = last.bytes_so_far + len(message.data)
        kept.append(WaitingImage(message, nanoseconds, last.number + 1, size))
        if len(kept) > _MOST_IMAGES:
            older = range(1, len(kept) - _NEWEST_KEPT)
            del kept[min(older, key=lambda at: kept[at + 1].number - kept[at - 1].number)]
        self._images = kept

    def take(self, nanoseconds: int) -> WaitingImage | None:
        """Return the image with this stamp, if it is here, and forget those before it."""
        rest = list(dropwhile(lambda each: each.nanoseconds != nanoseconds, self._images))
        self._images = rest or self._images
        return rest[0] if rest else None

    def lead_over(self, nanoseconds: int) -> float:
        """By how many seconds the camera is ahead of this stamp; 0 if it is only a few frames."""
        if len(self._images) <= _NEWEST_KEPT:
            return 0.0
        if any(each.nanoseconds <= nanoseconds for each in self._images[-_NEWEST_KEPT:]):
            return 0.0
        return (self._images[-1].nanoseconds - nanoseconds) / NANOSECONDS
