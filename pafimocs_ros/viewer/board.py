"""Where the tracking side and the server leave things for each other, so that neither waits."""

import itertools
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking.estimate import Estimate

_WAITING_ORDERS = 4  # more than one, since the newest box may be refused
_numbers = itertools.count(1)


@dataclass(frozen=True, eq=False)
class TrackedFrame:
    """A frame with its estimate. `seconds` is what tracking it took."""

    image: Array
    nanoseconds: int
    estimate: Estimate
    seconds: float
    camera_roll: int = 0
    number: int = field(default_factory=lambda: next(_numbers))
    made: float = field(default_factory=time.monotonic)


class Pick(NamedTuple):
    """A user's order to follow this box of the frame that they saw."""

    frame: TrackedFrame
    box: Box


class Reset:
    """A user's order to forget the target."""


class Board:
    """Each attribute is written by one side, and replaced whole, which needs no lock.

    From the tracking side:
    frame: the newest. Nothing is copied or encoded until a browser asks for it.
    problem: what is wrong at present, if anything.
    follower: the follower's state, if there is one.
    notice: a passing message, with a count that tells it from the last.

    From the server:
    watched: whether any page is open and visible.
    oldest_shown: the number of the oldest frame on any page; a pick may yet come for it.
    """

    def __init__(self, title: str) -> None:
        self.title = title
        self.frame: TrackedFrame | None = None
        self.problem = ""
        self.follower = ""
        self.notice = (0, "")
        self.watched = False
        self.oldest_shown = 0
        self._orders: deque[Pick | Reset] = deque(maxlen=_WAITING_ORDERS)

    def tell(self, text: str) -> None:
        self.notice = self.notice[0] + 1, text

    def order(self, order: Pick | Reset) -> None:
        self._orders.append(order)

    @property
    def has_orders(self) -> bool:
        return bool(self._orders)

    def take_orders(self) -> Iterator[Pick | Reset]:
        """Yield those that wait now, so that a flood of them cannot keep the frames out."""
        for _ in range(len(self._orders)):
            yield self._orders.popleft()
