"""Where the target has gone: a correlation filter and colour score each place around it."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.cues.colour import ColourModel, blob_scores, colour_bins, has_colour, reliability
from pafimocs_ros.cues.correlation_filter import CorrelationFilter
from pafimocs_ros.cues.white_balance import WhiteBalance
from pafimocs_ros.imaging import fourier
from pafimocs_ros.imaging.features import CELL, HUES, cell_features, taper
from pafimocs_ros.imaging.peaks import summit
from pafimocs_ros.imaging.picture import Picture, to_grey

_CELLS = 32  # along each side of the window
_EXTENT = 3.6  # the window's side, in target sizes
_LONGEST = 4.0  # a more slender target is squeezed to this ratio of sides
_ZOOM = 2  # of the response
_RATE = 0.04  # for each 1/30 s
_COLOUR_RATE = 0.04
_COLOUR_WEIGHT = 0.5
_MOST_HUE = 0.5  # share of the response that is made up for when there is no colour
_NEARNESS = 1.4  # deviation of a step from the expected one, in target sizes
_SECOND_LOOK = 0.45  # target sizes; beyond this the taper has bent the first one
_RIVALLING = 0.6  # share of the best peak's merit from which another is worth a look
_APART = np.ones((9, 9), np.uint8)  # samples of the response in which there is only one peak
_RIM = 8  # samples of the response at its edge, where the target would be cut off
_TAPER = 0.3  # flat enough to see a target that has leapt


@dataclass(frozen=True)
class SearchArea:
    """A window of the picture: its features' spectrum and, in colour, its histogram bins."""

    window: Box
    spectrum: Array
    bins: Array | None
    chances: Array | None = None  # that each of those pixels is the target's


@dataclass(frozen=True)
class Peak:
    """The best place in a view, with the filter's response and the colours' score there."""

    box: Box
    response: float
    colour: float | None
    view: SearchArea

    @property
    def merit(self) -> float:
        return self.response + _COLOUR_WEIGHT * (self.colour or 0)


@dataclass(frozen=True)
class ResponseMap:
    """For each place in a search area: the filter's response, and the colours' score."""

    area: SearchArea
    size: tuple[float, float]  # of the target
    response: Array
    shares: Array | None

    def peaks(self, most: int, pace: float = 1.0) -> list[Peak]:
        """The best place, and the next ones that come near it in merit."""
        merits = self._merits * _nearness(_NEARNESS * math.sqrt(round(pace, 1) or 0.1))
        _, best, _, place = cv2.minMaxLoc(merits)
        peaks = [self._climb(*place)]
        if most > 1:
            merits[cv2.dilate(merits, _APART) > merits] = 0
            while len(peaks) < most:
                cv2.circle(merits, place, len(_APART) // 2, 0.0, cv2.FILLED)
                _, merit, _, place = cv2.minMaxLoc(merits)
                if merit < _RIVALLING * best or merit < 1e-3:
                    break
                peaks.append(self._climb(*place))
        return peaks

    def within(self, reach: float) -> Peak:
        """The best place, if steps deviate by `reach` target sizes."""
        return self._climb(*cv2.minMaxLoc(self._merits * _nearness(reach))[3])

    def covers(self, box: Box) -> bool:
        return all(_RIM <= place < len(self.response) - _RIM for place in self._place(box))

    def at(self, box: Box) -> Peak:
        """The scores of the place that another cue points at, give or take a cell."""
        column, row = (
            min(max(round(place), 2), len(self.response) - 3) for place in self._place(box)
        )
        response = float(self.response[row - 2 : row + 3, column - 2 : column + 3].max())
        colour = None if self.shares is None else float(self.shares[row, column])
        return Peak(Box(*box), response, colour, self.area)

    @cached_property
    def _merits(self) -> Array:
        merits = np.maximum(self.response, 0) + np.float32(1e-6)  # with nothing to see, stay put
        return np.asarray(merits if self.shares is None else merits + _COLOUR_WEIGHT * self.shares)

    def _place(self, box: Box) -> tuple[float, float]:
        (x, y), window, side = box.centre, self.area.window, len(self.response)
        return (x - window.x) / window.w * side, (y - window.y) / window.h * side

    def _climb(self, column: int, row: int) -> Peak:
        # Colour has a say in the very place too, since the filter alone slides off a turning head.
        x, y, _ = summit(self._merits, column, row)
        height = summit(self.response, column, row)[2]
        window, side = self.area.window, len(self.response)
        centre = window.x + window.w * x / side, window.y + window.h * y / side
        colour = None if self.shares is None else float(self.shares[row, column])
        return Peak(Box.around(centre, self.size), height, colour, self.area)


class TranslationEstimator:
    """`extent` is the target's width and height in cells, at whatever size it appears."""

    def __init__(self, picture: Picture, box: Box, use_colour: bool = True) -> None:
        slenderness = math.sqrt(min(max(box.w / box.h, 1 / _LONGEST), _LONGEST))
        self.extent = (_CELLS / _EXTENT * slenderness, _CELLS / _EXTENT / slenderness)
        self.coloured = use_colour and has_colour(picture.window(box, 16, 16))
        self.balance = WhiteBalance()
        self._taper = taper(_CELLS, _TAPER)
        self._colours: ColourModel | None = None
        view = self._view(picture, box)
        if view.bins is not None:
            self._colours = ColourModel(view.bins, _region(view, box))
            view = self._view(picture, box)
        self.first_spectrum = view.spectrum
        self.filter = CorrelationFilter(self._centred(view, box), self.extent)

    def locate(self, picture: Picture, expected: Box, pace: float = 1.0) -> Peak:
        """Look around `expected`. `pace` is the time since the last frame, in units of 1/30 s."""
        sighting = self.respond(picture, expected).within(_NEARNESS * math.sqrt(pace))
        moved = math.dist(sighting.box.centre, expected.centre)
        if moved > _SECOND_LOOK * math.sqrt(expected.w * expected.h):
            return self.inspect(picture, sighting.box)
        return sighting

    def inspect(self, picture: Picture, box: Box) -> Peak:
        """Look only close to `box`."""
        return self.respond(picture, box).within(_SECOND_LOOK / 2)

    def learn(self, sighting: Peak, box: Box, pace: float, covered: Array | None = None) -> None:
        """`covered` is a map over the box of the shares that are not to be learned."""
        view = sighting.view
        self.filter.learn(self._centred(view, box), 1 - (1 - _RATE) ** pace, covered)
        if self._colours and view.bins is not None and covered is None:
            self._colours.learn(view.bins, _region(view, box), 1 - (1 - _COLOUR_RATE) ** pace)

    def respond(self, picture: Picture, expected: Box) -> ResponseMap:
        view, size = self._view(picture, expected), (_ZOOM * self.extent[0], _ZOOM * self.extent[1])
        shares = None if view.chances is None else blob_scores(view.chances, size)
        response = self.filter.respond(view.spectrum, _ZOOM)
        if self.coloured and view.bins is None:  # the camera has turned to grey
            response /= 1 - min(max(self.filter.share_of(HUES), 0), _MOST_HUE)
        return ResponseMap(view, expected.size, response, shares)

    def _view(self, picture: Picture, box: Box) -> SearchArea:
        size = box.w * _CELLS / self.extent[0], box.h * _CELLS / self.extent[1]
        pixels, window = picture.window_near(Box.around(box.centre, size), _CELLS * CELL)
        pixels = self.balance.corrected(pixels) if self.coloured else to_grey(pixels)
        bins, chances, weights = None, None, self._taper
        if pixels.ndim == 3:
            small = cv2.resize(pixels, (_CELLS * _ZOOM,) * 2, interpolation=cv2.INTER_NEAREST)
            bins = colour_bins(small)
            if self._colours:
                chances = self._colours.chances(bins)
                weights = weights * reliability(chances, _CELLS)[:, None]
        spectrum = fourier.transform(cell_features(pixels, self.coloured) * weights)
        return SearchArea(window, spectrum, bins, chances)

    @staticmethod
    def _centred(view: SearchArea, box: Box) -> Array:
        (x, y), (middle_x, middle_y) = box.centre, view.window.centre
        across, down = (middle_x - x) / view.window.w, (middle_y - y) / view.window.h
        return fourier.shifted(view.spectrum, across * _CELLS, down * _CELLS)


@lru_cache(maxsize=8)
def _nearness(reach: float) -> Array:
    """How likely each shift of the response is, if shifts deviate by `reach` target sizes."""
    shifts = (np.arange(_CELLS * _ZOOM) / _ZOOM - _CELLS / 2) * _EXTENT / _CELLS
    chances = np.exp(shifts**2 / (-2 * reach**2))
    return np.outer(chances, chances).astype(np.float32)


def _region(view: SearchArea, box: Box) -> tuple[slice, slice]:
    """The rows and columns of `view.bins` that the box covers, less a rim of background."""
    window, side = view.window, _CELLS * _ZOOM
    top, bottom = (
        round((box.y + part * box.h - window.y) / window.h * side) for part in (0.1, 0.9)
    )
    left, right = (
        round((box.x + part * box.w - window.x) / window.w * side) for part in (0.1, 0.9)
    )
    return slice(max(top, 0), max(bottom, 0)), slice(max(left, 0), max(right, 0))
