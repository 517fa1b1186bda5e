"""Where the target has gone: a correlation filter proposes places, and colour picks among them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.cues.colour import ColourModel, colour_bins, has_colour
from pafimocs_ros.cues.correlation_filter import CorrelationFilter
from pafimocs_ros.imaging import fourier
from pafimocs_ros.imaging.features import CELL, cell_features, taper
from pafimocs_ros.imaging.peaks import summit
from pafimocs_ros.imaging.picture import Picture

_CELLS = 32  # along each side of the window
_EXTENT = 3.6  # the window's side, in target sizes
_LONGEST = 4.0  # a more slender target is squeezed to this ratio of sides
_ZOOM = 2  # of the response
_RATE = 0.02  # for each 1/30 s
_COLOUR_RATE = 0.04
_COLOUR_WEIGHT = 0.3
_NEARNESS = 1.4  # deviation of a step from the expected one, in target sizes
_SECOND_LOOK = 0.45  # target sizes; beyond this the taper has bent the first one
_TAPER = 0.3  # flat enough to see a target that has leapt


@dataclass(frozen=True)
class SearchArea:
    """A window of the picture: its features' spectrum and, in colour, its histogram bins."""

    window: Box
    spectrum: Array
    bins: Array | None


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


class TranslationEstimator:
    """`extent` is the target's width and height in cells, at whatever size it appears."""

    def __init__(self, picture: Picture, box: Box, use_colour: bool = True) -> None:
        slenderness = math.sqrt(min(max(box.w / box.h, 1 / _LONGEST), _LONGEST))
        self.extent = (_CELLS / _EXTENT * slenderness, _CELLS / _EXTENT / slenderness)
        self.coloured = use_colour and has_colour(picture.window(box, 16, 16))
        self._taper = taper(_CELLS, _TAPER)
        view = self._view(picture, box)
        self.first_spectrum = view.spectrum
        self.filter = CorrelationFilter(self._centred(view, box), self.extent)
        self._colours = None if view.bins is None else ColourModel(view.bins, _region(view, box))

    def locate(self, picture: Picture, expected: Box, pace: float = 1.0) -> Peak:
        """Look around `expected`. `pace` is the time since the last frame, in units of 1/30 s."""
        sighting = self._look(picture, expected, _NEARNESS * math.sqrt(pace))
        moved = math.dist(sighting.box.centre, expected.centre)
        if moved > _SECOND_LOOK * math.sqrt(expected.w * expected.h):
            return self.inspect(picture, sighting.box)
        return sighting

    def inspect(self, picture: Picture, box: Box) -> Peak:
        """Look only close to `box`."""
        return self._look(picture, box, _SECOND_LOOK / 2)

    def learn(self, sighting: Peak, box: Box, pace: float) -> None:
        view = sighting.view
        self.filter.learn(self._centred(view, box), 1 - (1 - _RATE) ** pace)
        if self._colours and view.bins is not None:
            self._colours.learn(view.bins, _region(view, box), 1 - (1 - _COLOUR_RATE) ** pace)

    def _look(self, picture: Picture, expected: Box, reach: float) -> Peak:
        view = self._view(picture, expected)
        response = self.filter.respond(view.spectrum, _ZOOM)
        score = np.maximum(response, 0) + 1e-6  # with nothing to see, stay put
        shares = None
        if self._colours and view.bins is not None:
            across, down = (max(round(_ZOOM * cells), 1) for cells in self.extent)
            shares = self._colours.shares(view.bins, (across, down))
            score += _COLOUR_WEIGHT * shares
        row, column = divmod(int((score * _nearness(reach)).argmax()), len(score))
        x, y, height = summit(response, column, row)
        window = view.window
        centre = window.x + window.w * x / len(score), window.y + window.h * y / len(score)
        colour = None if shares is None else float(shares[row, column])
        return Peak(Box.around(centre, expected.size), height, colour, view)

    def _view(self, picture: Picture, box: Box) -> SearchArea:
        size = box.w * _CELLS / self.extent[0], box.h * _CELLS / self.extent[1]
        pixels, window = picture.window_near(Box.around(box.centre, size), _CELLS * CELL)
        spectrum = fourier.transform(cell_features(pixels, self.coloured) * self._taper)
        if not self.coloured or pixels.ndim == 2:
            return SearchArea(window, spectrum, None)
        small = cv2.resize(pixels, (_CELLS * _ZOOM,) * 2, interpolation=cv2.INTER_NEAREST)
        return SearchArea(window, spectrum, colour_bins(small))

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
