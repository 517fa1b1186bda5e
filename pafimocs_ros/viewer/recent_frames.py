"""The frames that pass while a user draws a box, through which the target must then be followed."""

from pafimocs_ros.media.frames import NANOSECONDS
from pafimocs_ros.tracking.estimate import Estimate
from pafimocs_ros.tracking.tracker import Tracker
from pafimocs_ros.viewer.board import Board, Pick, TrackedFrame

_MOST_FRAMES = 32  # bounds both the memory and the time that catching up takes


class RecentFrames:
    """An even selection of the frames since the oldest one that is on a screen."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._frames: list[TrackedFrame] = []

    def add(self, frame: TrackedFrame, keep: bool = False) -> None:
        """`keep`: a pick has left the board, but is not yet carried out."""
        oldest = self._board.oldest_shown if self._board.watched else frame.number
        if keep or self._board.has_orders:  # the page has moved on since its pick
            oldest = 0
        kept = [each for each in (*self._frames, frame) if each.number > oldest]
        if len(kept) > _MOST_FRAMES:
            inner = range(1, len(kept) - 1)
            del kept[min(inner, key=lambda at: kept[at + 1].number - kept[at - 1].number)]
        self._frames = kept

    def catch_up(self, tracker: Tracker, pick: Pick) -> tuple[TrackedFrame, Estimate]:
        """Start on the frame that the user saw. Return the newest one, and the target in it."""
        last = pick.frame
        estimate = tracker.start(last.image, pick.box, last.nanoseconds / NANOSECONDS)
        for frame in self._frames:
            if frame.number > last.number:
                last, estimate = frame, tracker.update(frame.image, frame.nanoseconds / NANOSECONDS)
        return last, estimate
