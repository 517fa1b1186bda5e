"""What stamps say about the order of frames, and the recent frames themselves."""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

from sensor_msgs.msg import CompressedImage, Image

_MOST_LATENESS = 0.5  # s; a longer step back is a jump in time
_MOST_FRAMES = 300  # kept in the history, however small they are
_CATCH_UP_FRAMES = 15  # tracked between a start box and the present


@dataclass(frozen=True)
class Arrival:
    """A frame as it came in, still undecoded."""

    message: Image | CompressedImage
    stamp: float  # s, from the header
    time: float  # s, for the tracker: the stamp, carried on where stamps stand still
    received: float  # s, on the monotonic clock


class Order(Enum):
    ONWARD = auto()
    LATE = auto()
    REWOUND = auto()


class Timeline:
    """Places each stamp among those before it.

    A lossless timeline takes stamps as they are, as a run over a file does, except for a loop.
    """

    def __init__(self, lossless: bool) -> None:
        self._lossless = lossless
        self._first: float | None = None
        self._newest = 0.0
        self._newest_received = 0.0

    def place(self, stamp: float, received: float) -> tuple[Order, float]:
        """Return the frame's order and its time for the tracker."""
        order = self._order(stamp)
        if self._first is None or order is Order.REWOUND:
            self._first = stamp
        elif stamp <= self._newest:
            carried_on = self._newest + (received - self._newest_received)
            return order, stamp if self._lossless else carried_on
        self._newest, self._newest_received = stamp, received
        return order, stamp

    def _order(self, stamp: float) -> Order:
        if stamp >= self._newest:
            return Order.ONWARD
        if stamp == self._first:  # a loop, however short
            return Order.REWOUND
        if stamp == 0 or self._lossless:
            return Order.ONWARD
        return Order.LATE if self._newest - stamp <= _MOST_LATENESS else Order.REWOUND


class History:
    """The newest frames that fit a number of bytes."""

    def __init__(self) -> None:
        self._frames: deque[Arrival] = deque()
        self._size = 0

    def add(self, frame: Arrival, most_bytes: int) -> None:
        self._frames.append(frame)
        self._size += len(frame.message.data)
        while self._size > most_bytes or len(self._frames) > _MOST_FRAMES:
            self._size -= len(self._frames.popleft().message.data)

    def since(self, stamp: float) -> list[Arrival]:
        """Return the frame nearest to a stamp, then a bounded selection up to the newest.

        The list is empty for a stamp that is zero or still to come.
        """
        frames = list(self._frames)
        if not frames or not 0 < stamp <= max(frame.stamp for frame in frames):
            return []
        nearest = min(reversed(range(len(frames))), key=lambda at: abs(frames[at].stamp - stamp))
        behind = len(frames) - 1 - nearest
        steps = min(behind, _CATCH_UP_FRAMES)
        return [frames[nearest + step * behind // max(steps, 1)] for step in range(steps + 1)]
