"""A tracker in this process, which shows its work on a board and takes orders from it."""

import logging
import time

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.tracker import Tracker
from pafimocs_ros.viewer.board import Board, Pick, TrackedFrame
from pafimocs_ros.viewer.recent_frames import RecentFrames

_log = logging.getLogger(__name__)


class WatchedRun:
    """A recording that starts again starts the track again, unless a user has picked the target."""

    def __init__(self, tracker: Tracker, board: Board, first_box: Box | None = None) -> None:
        self._tracker = tracker
        self._board = board
        self._first_box = first_box
        self._picked = False
        self._last_index: int | None = None
        self._recent = RecentFrames(board)

    def step(self, frame: Frame) -> None:
        """Carry out the orders that wait, and track the frame."""
        tracker, board = self._tracker, self._board
        for order in board.take_orders():
            if isinstance(order, Pick):
                self._pick(order)
            else:
                tracker.reset()
                self._first_box, self._picked = None, False
        tracker.list_faces = board.watched
        begins = self._last_index is None or (frame.index < self._last_index and not self._picked)
        self._last_index = frame.index
        before = time.perf_counter()
        if begins and self._first_box:
            estimate = tracker.start(frame.image, self._first_box, frame.stamp)
        else:
            if begins:
                tracker.reset()
            estimate = tracker.update(frame.image, frame.stamp)
        seconds, roll = time.perf_counter() - before, tracker.config.camera_roll
        for note in estimate.notes:
            _log.info(note)
        problem = tracker.detector_problem if estimate.state is not State.TRACKING else None
        board.problem = f"No face can be found, so drag a box: {problem}" if problem else ""
        board.frame = TrackedFrame(frame.image, frame.nanoseconds, estimate, seconds, roll)
        self._recent.add(board.frame)

    def _pick(self, pick: Pick) -> None:
        self._tracker.list_faces = False
        try:
            self._recent.catch_up(self._tracker, pick)
        except InputError as error:
            self._board.tell(f"Box refused: {error}")
        else:
            self._first_box, self._picked = None, True
