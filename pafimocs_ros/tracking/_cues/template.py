"""A shadow, or another thing? What each candidate shows once its particles have found its light."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from pafimocs_ros.core._ramps import faded
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.peaks import summit
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.networks.proposals import BoxOffset
from pafimocs_ros.tracking._cues.cue import Candidate, Search, Usual, crop_of

_SIDE = 32  # px, of the patches
_SLACK = 2  # px by which the detail may be out of line
_REACH = 6  # px by which a calm frame follows the view of the last thorough one
_UNCHANGED, _CHANGE = 0.5, 0.2  # the least correlation with that view, and its most below the usual
_DETAIL = (7, 7)  # px; anything broader may be light
_DIMMEST = 0.25  # share of the mean gain; dividing by less would only amplify noise
_IMPOSSIBLE = -30.0  # log-odds
_BLANK = 0.02  # share of the usual contrast below which a box shows nothing at all
_SUDDEN = 0.5  # surprise from which the next frame gets a thorough look
_DARKEST = 0.04  # mean gain
_RECENT = 0.3  # s, of the memory of the light and of the recent looks
# A part is covered if it matches far worse than parts that match well. Where all match poorly, the
# target has turned or bent instead, and that must be learned.
_PARTS, _INTACT, _COVERED = 4, 0.75, 0.45  # along each side; correlations

_LOOKS = "first detail", "lasting detail", "recent detail", "last detail"
_INNER = np.s_[_SLACK:-_SLACK, _SLACK:-_SLACK]
# The pixels of the inner part under each shift.
_SHIFTS = np.lib.stride_tricks.sliding_window_view(
    np.arange(_SIDE**2).reshape(_SIDE, _SIDE), (_SIDE - 2 * _SLACK,) * 2
).reshape((2 * _SLACK + 1) ** 2, -1)


class _View(NamedTuple):
    detail: Array  # unit vector, in line with the lasting looks
    centred: Array  # the same, as the box has it
    unlit: Array  # (rows, columns), before the light was divided out
    light: Array
    scores: dict[str, float]


class TemplateCue:
    """Weighs after the filter's step, since it needs the light.

    The detail is taken before the light is divided out. A fitted light has the first template
    printed on it, and would make anything look like the target.
    """

    def __init__(self, crop: TargetCrop, box: Box, gain: Array) -> None:
        self._light = _broad(gain)
        self._anchor = _detail(crop.patch(box, _SIDE, _SIDE))
        detail = (self._anchor / self._light)[_INNER].ravel()
        self._looks = np.array([_unit(detail)] * len(_LOOKS))
        self._units = self._looks.copy()
        self._usual = {name: Usual(0.7) for name in _LOOKS[2:]}
        self._usual["contrast"] = Usual(float(np.linalg.norm(detail)) + 1)
        self._views: WeakKeyDictionary[Candidate, _View] = WeakKeyDictionary()

    def follow(self, search: Search) -> bool:
        """Propose the place of the last thorough frame's view, if that is still plain to see."""
        expected = search.belief.leader.pose.box_in(search.picture, search.interval)
        crop, side = crop_of(search.picture, expected, search.shape), _SIDE + 2 * _REACH
        window = Box.around(expected.centre, (expected.w * side / _SIDE, expected.h * side / _SIDE))
        around = _detail(crop.patch(window, side, side))
        scores = cv2.matchTemplate(around, self._anchor[_INNER], cv2.TM_CCORR_NORMED)
        x, y, score = summit(scores, *cv2.minMaxLoc(scores)[3])
        across, down = x - _REACH - _SLACK, y - _REACH - _SLACK
        least = max(_UNCHANGED, self._usual["last detail"].mean - _CHANGE)
        if score < least or max(abs(across), abs(down)) > _REACH:
            return False
        search.add(BoxOffset(across / _SIDE, down / _SIDE).applied_to(expected)).crop = crop
        return True

    def weigh(self, search: Search, candidate: Candidate, box: Box, gain: Array) -> None:
        unlit, light = _detail(search.crop(candidate).patch(box, _SIDE, _SIDE)), _broad(gain)
        shifted = (unlit / light).take(_SHIFTS)
        norms = np.sqrt(np.einsum("sp,sp->s", shifted, shifted)) + 1
        matches = self._units @ shifted.T / norms
        best, middle = int(matches[1].argmax()), len(norms) // 2
        scores = dict(zip(_LOOKS, matches.max(axis=1).tolist(), strict=True))
        surprises = {f"{n} surprise": self._usual[n].surprise(scores[n]) for n in _LOOKS[2:]}

        contrast = float(norms[middle])
        level = cv2.mean(light / self._light)[0]
        brightness, patches = (each.item() for each in cv2.meanStdDev(light[_INNER]))
        candidate.evidence |= scores | surprises
        candidate.evidence |= {
            "template": 1.0,
            "fainter": min(max(math.log(self._usual["contrast"].mean / contrast), 0), 2),
            "level jump": min(abs(math.log(level)), 1),
            "patchiness": patches / brightness,
        }
        if contrast < _BLANK * self._usual["contrast"].mean:
            candidate.known_odds = _IMPOSSIBLE
        candidate.disputed |= surprises["last detail surprise"] > _SUDDEN
        details = shifted[best] / norms[best], shifted[middle] / contrast
        self._views[candidate] = _View(*details, unlit, light, scores | {"contrast": contrast})

    def learn(self, search: Search, leader: Candidate) -> None:
        view, interval = self._views[leader], search.interval
        self._looks[3] = self._units[3] = view.centred
        self._light += faded(interval, _RECENT) * (view.light - self._light)
        if not search.thorough:
            return
        self._anchor = view.unlit
        change = view.centred - self._looks[1:3]
        leader.covered = _covered(view.detail, self._units[1])
        if leader.covered is not None:
            side = _SIDE - 2 * _SLACK
            change *= 1 - cv2.resize(leader.covered, (side, side)).ravel()
        lasting = faded(search.elapsed * search.config.template_rate, 1.0)
        self._looks[1:3] += np.array([[lasting], [faded(search.elapsed, _RECENT)]]) * change
        self._units[1:3] = [_unit(looks) for looks in self._looks[1:3]]
        for name, usual in self._usual.items():
            usual.learn(view.scores[name], search.elapsed)


def _broad(gain: Array) -> Array:
    if gain.shape != (_SIDE, _SIDE):
        gain = cv2.resize(gain, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    light = cv2.blur(gain, _DETAIL)
    return np.asarray(np.maximum(light, _DIMMEST * max(cv2.mean(light)[0], _DARKEST)))


def _detail(patch: Array) -> Array:
    return np.asarray(patch - cv2.blur(patch, _DETAIL))


def _unit(vector: Array) -> Array:
    return np.asarray(vector / (math.sqrt(vector @ vector) + 1e-6))


def _covered(detail: Array, looks: Array) -> Array | None:
    """(parts, parts) shares, or None if nothing seems covered."""
    cell = (_SIDE - 2 * _SLACK) // _PARTS
    products = np.array([detail * looks, detail**2, looks**2])
    both, seen, known = products.reshape(3, _PARTS, cell, _PARTS, cell).sum(axis=(2, 4))
    matches = both / np.sqrt(seen * known + 1e-9)
    if np.count_nonzero(matches > _INTACT) < _PARTS:
        return None
    shares = np.clip(1 - matches / _COVERED, 0, 1)
    return np.asarray(shares, np.float32) if shares.sum() > 1 else None
