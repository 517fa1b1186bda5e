"""Notice that a picture does not follow from the last, as when a camera is switched."""

from functools import cached_property

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey
from pafimocs_ros.tracking._cues.cue import Candidate
from pafimocs_ros.tracking.blank_pictures import is_blank

_SIDE, _PAN = 32, 6  # px of a thumbnail, and by how many the camera may have panned
_BLANK = 1.0  # deviation of the detail, in grey levels, below which a picture says nothing
_UNBROKEN = 0.35  # correlation
_SAME_LEVELS = 0.12  # change; whip pans gave 0.02 to 0.14, and cuts 0.14 to 1.3
_ELSEWHERE = -0.85  # log-odds: the target is less likely in another scene than in its own


class CutDetector:
    """Whole pictures run on however fast the target moves or turns.

    is_recent: the target has not been seen since the last cut.
    """

    def __init__(self, picture: Picture) -> None:
        self._last = _Thumbnail(picture)
        self.is_recent = self._was_blank = False

    def is_cut(self, picture: Picture, *, steady: bool, lost: bool) -> bool:
        """Call it in every frame, since a shaky camera leaves little of the one before the last."""
        thumbnail = _Thumbnail(picture)
        suspected = lost if self._was_blank else not (steady or lost)
        changed = (suspected or not steady) and _level_change(self._last, thumbnail) >= _SAME_LEVELS
        if changed and not steady and _is_blank(picture):
            self._was_blank = True  # the light is out, so compare across the gap
            return False
        last, self._last, self._was_blank = self._last, thumbnail, False
        if not (suspected and changed):
            return False
        middle = last.detail()[_PAN:-_PAN, _PAN:-_PAN]
        matches = cv2.matchTemplate(thumbnail.detail(), middle, cv2.TM_CCORR_NORMED)
        cut = bool(middle.std() >= _BLANK and matches.max() < _UNBROKEN)
        self.is_recent |= cut
        return cut

    def weigh(self, candidates: list[Candidate]) -> None:
        for candidate in candidates:
            if self.is_recent and candidate.known_odds <= 0:  # unless it has been recognised
                candidate.known_odds += _ELSEWHERE


class _Thumbnail:
    """Most are never looked at, so all but the reading is put off."""

    def __init__(self, picture: Picture) -> None:
        pixels = cv2.resize(picture.pixels, (2 * _SIDE,) * 2)
        self._small = Picture(pixels, picture.scale)

    @cached_property
    def sorted_levels(self) -> Array:
        return np.sort(self._levels().reshape(_SIDE**2, -1).T.copy())

    def detail(self) -> Array:
        grey = to_grey(self._levels())
        return np.asarray(grey - cv2.blur(grey, (7, 7)))

    def _levels(self) -> Array:
        return self._small.window(Box(0, 0, *self._small.size), _SIDE, _SIDE)


def _is_blank(picture: Picture) -> bool:
    return is_blank(picture.turned(0, picture.pivot), Box(0, 0, *picture.size))


def _level_change(first: _Thumbnail, second: _Thumbnail) -> float:
    """How far the levels' distributions lie apart, over their mean. A whip pan keeps them."""
    one, other = first.sorted_levels, second.sorted_levels
    return float(2 * np.abs(one - other).mean() / (np.abs(one + other).mean() + 1))
