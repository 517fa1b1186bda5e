"""What stamps say about the order of frames, and the recent frames themselves."""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

from sensor_msgs.msg import CompressedImage, Image

from pafimocs_ros.core.frame_rate import USUAL_INTERVAL

_MOST_LATENESS = 0.5  # s; a longer step back is a jump in time
_MOST_LATE_FRAMES = 2  # in a row; more mean that the clock has been set back a little
_LEAST_JUMP = 0.2  # s by which a stamp must outrun both the time that has passed and the last step
_MOST_FRAMES = 300  # kept in the history, however small they are
_CATCH_UP_FRAMES = 15  # tracked between a start box and the present


@dataclass(frozen=True)
class Arrival:
    """A frame as it came in, still undecoded."""

    message: Image | CompressedImage
    stamp: float  # s, from the header
    time: float  # s, for the tracker: the stamp, carried on where stamps stand still or jump
    received: float  # s, on the monotonic clock


class Order(Enum):
    ONWARD = auto()
    LATE = auto()
    REWOUND = auto()  # a recording may have started again, which only the pictures can tell


class Timeline:
    """Places each stamp among those before it.

    A lossless timeline takes stamps as they are, as a run over a file does, except for a loop.
    """

    def __init__(self, lossless: bool) -> None:
        self._lossless = lossless
        self._first: float | None = None
        self._last_jump: float | None = None  # where the stamps last went back to
        self._newest = 0.0
        self._newest_received = 0.0
        self._late: list[float] = []  # the stamps of the latest run of late frames
        self._step = self._usual_step = USUAL_INTERVAL  # the last one, and the last that was sound
        self._offset = 0.0  # from stamps to the tracker's time

    def place(self, stamp: float, received: float) -> tuple[Order, float]:
        """Return the frame's order and its time for the tracker."""
        order = self._order(stamp)
        self._late = [*self._late[-_MOST_LATE_FRAMES:], stamp] if order is Order.LATE else []
        if self._lossless:
            self._first = stamp if self._first is None else self._first
            self._newest = stamp if order is Order.REWOUND else max(stamp, self._newest)
            return order, stamp
        waited = received - self._newest_received
        if self._first is None:
            self._first = stamp
        elif order is Order.LATE or (order is Order.ONWARD and stamp in (0, self._newest)):
            return order, self._newest + self._offset + waited
        else:
            self._advance(stamp - self._newest, waited)
        if order is Order.REWOUND:
            self._last_jump = stamp
        self._newest, self._newest_received = stamp, received
        return order, stamp + self._offset

    def _advance(self, step: float, waited: float) -> None:
        """A jump counts as one usual step, or the tracker would look far along the last motion."""
        if 0 < step < max(waited, self._step) + _LEAST_JUMP:
            self._usual_step = step
        else:
            self._offset += self._usual_step - step
        self._step = step

    def _order(self, stamp: float) -> Order:
        # A loop, however short. It leads forwards if the recording's own clock was set back.
        if stamp != self._newest and stamp in (self._first, self._last_jump):
            return Order.REWOUND
        if stamp >= self._newest or stamp == 0 or self._lossless:
            return Order.ONWARD
        if self._newest - stamp > _MOST_LATENESS:
            return Order.REWOUND
        set_back = len(self._late) >= _MOST_LATE_FRAMES and stamp > self._late[-1]
        return Order.REWOUND if set_back else Order.LATE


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

    def forget_before(self, received: float) -> None:
        while self._frames and self._frames[0].received < received:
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
