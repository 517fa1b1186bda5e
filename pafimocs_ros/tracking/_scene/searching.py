"""Search the whole picture for faces: where it has changed, and at a bounded cost a frame."""

import dataclasses
import itertools
import math
from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_grey
from pafimocs_ros.tracking.faces.finding import SEARCH_SIDE
from pafimocs_ros.tracking.faces.jobs import JobSlot
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit

_PERIOD, _CASCADE_PERIOD = 0.19, 0.39  # s; the cascade takes twenty times as long as YuNet
_STILL_PERIOD = 3.0  # s, for a part that has not changed
_OVERLAP = 0.08  # of a tile, which holds any face too small for the coarser search
_CELLS = (48, 64)  # rows and columns in which a change is looked for
_CHANGE = 6.0, 0.05  # grey levels, and a share of the level, that noise and flicker stay below


@dataclass
class _Part:
    """slowness: how many periods pass between its searches."""

    region: Box
    slowness: int
    searched_at: float = -math.inf
    due_at: float = -math.inf
    cells: Array | None = None


class Searcher:
    """A sharp picture is also searched in tiles, in turn, so that more pixels see further."""

    def __init__(self, toolkit: FaceToolkit) -> None:
        self._toolkit = toolkit
        self._slot: JobSlot[list[Box]] = JobSlot(toolkit.thread)
        self._parts: list[_Part] = []

    def forget(self) -> None:
        self._slot.drop()
        self._parts = []

    def advance(self, picture: Picture, upright: float, time: float) -> list[Box]:
        """Start a search if one is due. Return the faces of the one that has ended, if any."""
        ended = self._slot.take()
        finder = self._toolkit.job_finder if self._slot.is_free else None
        if finder and (part := self._due(picture, time, finder.has_landmarks)):
            if self._toolkit.thread:  # the caller may reuse its buffer
                picture = dataclasses.replace(picture, pixels=picture.pixels.copy())
            self._slot.start(
                lambda: [face.box for face in finder.search(picture, upright, region=part.region)]
            )
        return ended or self._slot.take() or []

    def _due(self, picture: Picture, time: float, quick: bool) -> _Part | None:
        self._parts = self._parts or _parts_of(*picture.size)
        period = _PERIOD if quick else _CASCADE_PERIOD
        for part in sorted(self._parts, key=lambda part: part.due_at):
            if part.due_at > time:
                break
            cells = to_grey(picture.window(part.region, *_CELLS))
            waited = time - part.searched_at >= _STILL_PERIOD * part.slowness
            if part.cells is None or waited or _differ(cells, part.cells):
                part.searched_at, part.cells = time, cells
                part.due_at = time + period * part.slowness
                return part
            part.due_at = time + period * (part.slowness - 1)
        return None


def _parts_of(width: int, height: int) -> list[_Part]:
    """The whole, and up to four by four tiles that are searched at no more than their own size."""
    parts = [_Part(Box(0, 0, width, height), 1)]
    count = min(max(width, height) // SEARCH_SIDE, 2 + max(width, height) // (4 * SEARCH_SIDE), 4)
    if count > 1:
        size = np.array([width, height]) * (1 + _OVERLAP) / count
        lefts, tops = np.linspace(0, (width, height) - size, count).T
        for left, top in itertools.product(lefts.tolist(), tops.tolist()):
            parts.append(_Part(Box(left, top, *size.tolist()), count**2))
    return parts


def _differ(now: Array, then: Array) -> bool:
    least, share = _CHANGE
    return np.count_nonzero(np.abs(now - then) > least + share * np.abs(then)) > 1
