"""What was seen beside the target is not the target."""

import dataclasses
import math
from collections import deque

import cv2
import numpy as np

from pafimocs_ros.core._ramps import ramp
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey
from pafimocs_ros.tracking._cues.cue import Candidate, Cue, Search

_PERIOD = 0.3  # s between snapshots. The older of two counts, which a slow slide has not spoilt
_CHECK_PERIOD = 0.2  # s, while the target is alone and nothing has resembled it
_SIDE = 16  # px, of a box
_REACH = 16  # px that the scene may have moved since, either way
_SAME = 0.75, 0.9  # correlation over which it becomes sure that a thing was there before
_SUREST = 10.0  # log-odds
_APART = 6  # px from the target, beyond which a match is with something else


class _Snapshot:
    def __init__(self, picture: Picture, box: Box) -> None:
        # A copy, since the caller may reuse its buffer.
        self.picture, self.box = dataclasses.replace(picture, pixels=picture.pixels.copy()), box


class BackgroundCue(Cue):
    """Finds each candidate in a picture of a moment ago, in which the target's place was known."""

    def __init__(self, picture: Picture, box: Box) -> None:
        self._snapshots = deque([_Snapshot(picture, box)], maxlen=2)
        self._waited, self._unchecked_for = 0.0, math.inf  # s

    def weigh(self, search: Search) -> None:
        self._unchecked_for += search.elapsed
        alone = len(search.candidates) == 1 and not search.belief.unseen_for
        if not self._snapshots or (alone and self._unchecked_for < _CHECK_PERIOD):
            return
        then, self._unchecked_for = self._snapshots[0], 0.0
        for candidate in search.candidates:
            centre = then.picture.from_image(search.picture.to_image(candidate.box.centre))
            box = Box.around(candidate.box.centre, then.box.size)
            patch = _detail(search.picture, box, 0)
            around = _detail(then.picture, Box.around(centre, then.box.size), _REACH)
            scores = _matches(around, patch)
            x, y = np.subtract(then.box.centre, centre) / then.box.size * _SIDE + _REACH
            if max(abs(x), abs(y)) < 4 * _REACH:
                cv2.circle(scores, (round(x), round(y)), _APART, 0.0, cv2.FILLED)
            if same := ramp(beside := float(scores.max()), *_SAME):
                self._unchecked_for = math.inf
                own = float(_matches(_detail(then.picture, then.box, _APART), patch).max())
                candidate.known_odds -= _SUREST * same * ramp(beside - own, 0, 0.08)

    def learn(self, search: Search, leader: Candidate, box: Box) -> None:
        self._waited += search.elapsed
        # If the box has slid off the face, the face would be remembered as a neighbour.
        if (self._waited >= _PERIOD and not search.unverified) or not self._snapshots:
            self._snapshots.append(_Snapshot(search.picture, box))
            self._waited = 0.0

    def rescale(self, across: float, down: float) -> None:
        self._snapshots.clear()


def _detail(picture: Picture, box: Box, margin: int) -> Array:
    """The fine structure of the box and of `margin` px around it, whatever the light."""
    side = _SIDE + 2 * margin
    window = Box.around(box.centre, (box.w * side / _SIDE, box.h * side / _SIDE))
    levels = cv2.log(np.abs(to_grey(picture.window(window, side, side))) + np.float32(16))
    return np.asarray(levels - cv2.blur(levels, (7, 7)))


def _matches(area: Array, patch: Array) -> Array:
    return cv2.matchTemplate(area, patch, cv2.TM_CCORR_NORMED)
