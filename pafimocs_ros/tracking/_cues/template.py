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
_REACH = 6  # px by which a calm frame follows the view that other cues last placed
_UNCHANGED, _CHANGE = 0.5, 0.2  # the least correlation with that view, and its most below the usual
_DETAIL = (7, 7)  # px; anything broader may be light
_DIMMEST = 0.25  # share of the mean gain; dividing by less would only amplify noise
_IMPOSSIBLE = -30.0  # log-odds
_BLANK = 0.02  # share of the usual contrast below which a box shows nothing at all
_SUDDEN = 0.5  # surprise from which the next frame gets a thorough look
_DARKEST = 0.04  # mean gain
_JUMP = 0.25  # deviation of the change in the light's logarithm, as between two unlike things
# A part is covered if it matches far worse than parts that match well. Where all match poorly, the
# target has turned or bent instead, and that must be learned.
_PARTS, _INTACT, _COVERED = 4, 0.75, 0.45  # along each side; correlations

_INNER = np.s_[_SLACK:-_SLACK, _SLACK:-_SLACK]
_SHIFTS, _INNER_SIDE = 2 * _SLACK + 1, _SIDE - 2 * _SLACK
# Sums the rows, or the columns, of the inner part under each shift.
_BANDS = np.triu(np.tri(_SHIFTS, _SIDE, _INNER_SIDE - 1, np.float32))


class _View(NamedTuple):
    detail: Array  # unit vector, as the box has it
    shifted: Array  # (shifts, pixels)
    norms: Array  # of those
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
        contrast = float(np.linalg.norm(detail)) + 1
        self._last = self._lasting = detail / contrast
        self._usual = {"detail": Usual(0.7), "light": Usual(0.7), "contrast": Usual(contrast)}
        self._views: WeakKeyDictionary[Candidate, _View] = WeakKeyDictionary()
        self._followed: Candidate | None = None

    def follow(self, search: Search) -> bool:
        """Propose the place of the view that other cues last placed, if it is plain to see."""
        expected = search.belief.leader.pose.box_in(search.picture, search.interval)
        crop, side = crop_of(search.picture, expected, search.shape), _SIDE + 2 * _REACH
        window = Box.around(expected.centre, (expected.w * side / _SIDE, expected.h * side / _SIDE))
        around = _detail(crop.patch(window, side, side))
        scores = cv2.matchTemplate(around, self._anchor[_INNER], cv2.TM_CCORR_NORMED)
        x, y, score = summit(scores, *cv2.minMaxLoc(scores)[3])
        across, down = x - _REACH - _SLACK, y - _REACH - _SLACK
        least = max(_UNCHANGED, self._usual["detail"].mean - _CHANGE)
        if score < least or max(abs(across), abs(down)) > _REACH:
            return False
        self._followed = search.add(BoxOffset(across / _SIDE, down / _SIDE).applied_to(expected))
        self._followed.crop = crop
        return True

    def weigh(self, search: Search, candidate: Candidate, box: Box, gain: Array) -> None:
        unlit, light = _detail(search.crop(candidate).patch(box, _SIDE, _SIDE)), _broad(gain)
        shifted, norms = _shifted(unlit / light)
        contrast, centred = float(norms[len(norms) // 2]), shifted[len(norms) // 2]
        # Light changes slowly. What the particles must draw on another thing does not.
        jump = cv2.meanStdDev(cv2.log(light / self._light)[_INNER])[1].item()
        scores = {
            "detail": float((shifted @ self._last / norms).max()),
            "light": math.exp(-jump / _JUMP),
            "contrast": contrast,
        }
        brightness, patches = (each.item() for each in cv2.meanStdDev(light[_INNER]))
        candidate.evidence |= {
            "template": 1.0,
            "detail": scores["detail"],
            "detail surprise": self._usual["detail"].surprise(scores["detail"]),
            "light surprise": self._usual["light"].surprise(scores["light"]),
            "fainter": min(max(math.log(self._usual["contrast"].mean / contrast), 0), 2),
            "patchiness": patches / brightness,
        }
        if contrast < _BLANK * self._usual["contrast"].mean:
            candidate.known_odds = _IMPOSSIBLE
        candidate.disputed |= candidate.evidence["detail surprise"] > _SUDDEN
        self._views[candidate] = _View(centred / contrast, shifted, norms, unlit, light, scores)

    def learn(self, search: Search, leader: Candidate) -> None:
        view = self._views[leader]
        self._last, self._light = view.detail, view.light
        if leader is not self._followed:
            self._anchor = view.unlit
        for name, usual in self._usual.items():  # thorough frames alone are the hard ones
            usual.learn(view.scores[name], search.interval)
        if not search.thorough:
            return
        aligned = view.shifted[(view.shifted @ self._lasting / view.norms).argmax()]
        leader.covered, change = _covered(aligned, self._lasting), view.detail - self._lasting
        if leader.covered is not None:
            covered: Array = cv2.resize(leader.covered, (_INNER_SIDE, _INNER_SIDE))
            change *= 1 - covered.ravel()
        share = faded(search.elapsed * search.config.template_rate, 1.0)
        self._lasting = self._lasting + share * change


def _broad(gain: Array) -> Array:
    if gain.shape != (_SIDE, _SIDE):
        gain = cv2.resize(gain, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    light = cv2.blur(gain, _DETAIL)
    return np.asarray(np.maximum(light, _DIMMEST * max(cv2.mean(light)[0], _DARKEST)))


def _detail(patch: Array) -> Array:
    return np.asarray(patch - cv2.blur(patch, _DETAIL))


def _shifted(detail: Array) -> tuple[Array, Array]:
    """(shifts, pixels): the inner part under each shift; and the norm of each, plus 1."""
    shape = (_SHIFTS, _SHIFTS, _INNER_SIDE, _INNER_SIDE)
    windows: Array = np.ndarray(shape, detail.dtype, detail, strides=2 * detail.strides)
    energies = _BANDS.dot(detail * detail).dot(_BANDS.T)
    return windows.reshape(_SHIFTS**2, -1), np.sqrt(energies.ravel()) + 1


def _covered(detail: Array, looks: Array) -> Array | None:
    """(parts, parts) shares, or None if nothing seems covered."""
    products = np.array([detail * looks, detail**2, looks**2]).reshape(-1, _INNER_SIDE)
    means = cv2.resize(products, (_PARTS, 3 * _PARTS), interpolation=cv2.INTER_AREA)
    both, seen, known = means.reshape(3, _PARTS, _PARTS)
    matches = both / np.sqrt(seen * known + 1e-9)
    if np.count_nonzero(matches > _INTACT) < _PARTS:
        return None
    shares = np.clip(1 - matches / _COVERED, 0, 1)
    return np.asarray(shares, np.float32) if shares.sum() > 1 else None
