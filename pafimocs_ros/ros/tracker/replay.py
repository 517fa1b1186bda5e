"""Tell a recording that starts again from a live camera whose clock has jumped back."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey

_SIDE = 48  # px of a thumbnail
_LEAST_CONTRAST = 2.0  # grey levels; a thumbnail with less is blank
_RECENT = 3  # pictures from which the usual change between two is known
_SCENE_CUT = 2.0  # times the usual change
# Shares of the change from the last picture, up to which two pictures count as:
_SIMILAR = 0.5
_IDENTICAL = 0.1
_MOST_TARGET_CHANGE = 1.0  # in the start box; this is a correlation of 0.5


class _FirstFrame(NamedTuple):
    """A frame with which a recording may begin."""

    thumbnail: Array
    target: Array  # a thumbnail of the start box
    stamp: float


class ReplayDetector:
    """After a jump back, asks whether the picture goes on from the last or returns to the first.

    In doubt the answer is no: a kept track is at worst lost, but a start box that is put on another
    picture follows whatever lies there.
    """

    def __init__(self, start_box: Box | None = None) -> None:
        self._start_box = start_box
        self._recent: deque[Array] = deque(maxlen=_RECENT)
        self._first: _FirstFrame | None = None
        self._last_jump: _FirstFrame | None = None  # the true start, to a node that joined late

    def add(self, image: Array, stamp: float) -> None:
        """Take each frame, after any call of `starts_again`. Only the first costs anything."""
        self._first = self._first or self._first_frame(image, stamp)
        self._recent.append(image)

    def starts_again(self, image: Array, stamp: float) -> bool:
        if self._first is None:
            return True
        frame = self._first_frame(image, stamp)
        recent = [_thumbnail(each) for each in self._recent]
        change = _difference(frame.thumbnail, recent[-1])
        usual = max((_difference(*pair) for pair in pairwise(recent)), default=0.0)
        last_jump, self._last_jump = self._last_jump, frame

        def is_near(other: _FirstFrame, share: float) -> bool:
            # After a blackout the room looks as it did, though the target may have left the box.
            return (
                _difference(frame.thumbnail, other.thumbnail) <= share * change
                and _difference(frame.target, other.target) <= _MOST_TARGET_CHANGE
            )

        if stamp == self._first.stamp:
            return is_near(self._first, _SIMILAR)
        if frame.thumbnail.std() < 0.5 or not change:  # blank and frozen pictures tell nothing
            return False
        if last_jump and last_jump.stamp == stamp and is_near(last_jump, _IDENTICAL):
            return True
        return is_near(self._first, _SIMILAR if change > _SCENE_CUT * usual else _IDENTICAL)

    def _first_frame(self, image: Array, stamp: float) -> _FirstFrame:
        return _FirstFrame(_thumbnail(image), _thumbnail(image, self._start_box), stamp)


def _thumbnail(image: Array, box: Box | None = None) -> Array:
    """Free of size, encoding and exposure: of unit variance, and nearer to zero if it is blank."""
    picture = Picture.of(image)
    grey = to_grey(picture.window(box or Box(0, 0, *picture.size), 2 * _SIDE, 2 * _SIDE))
    small = cv2.resize(grey, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    return np.asarray((small - small.mean()) / (small.std() + _LEAST_CONTRAST))


def _difference(first: Array, second: Array) -> float:
    return float(np.sqrt(np.mean(np.square(first - second))))
