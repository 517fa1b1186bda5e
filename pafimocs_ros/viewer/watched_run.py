"""A tracker in this process, which shows its work on a board and takes orders from it."""

import logging
import time

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.face_tracker import FaceTracker
from pafimocs_ros.tracking.tracker import Tracker
from pafimocs_ros.viewer._tickets import Ticket
from pafimocs_ros.viewer.board import Board, Follow, Order, Pick, Play, Playback, TrackedFrame
from pafimocs_ros.viewer.playing import Player
from pafimocs_ros.viewer.recent_frames import RecentFrames

_UPDATES_WHILE_PAUSED = (
    10  # updates on a paused frame after a cut, in which the detector finds its faces
)
_log = logging.getLogger(__name__)


class WatchedRun:
    """A recording that starts again starts the track again, unless it was picked on a later frame.

    player: where the frames come from, if they are a recording's; it gets the orders to pause.
    """

    def __init__(
        self,
        tracker: Tracker,
        board: Board,
        first_box: Box | None = None,
        player: Player | None = None,
    ) -> None:
        self._tracker = tracker
        self._board = board
        self._player = player
        self._first_box = first_box
        self._last_index: int | None = None
        self._start: tuple[int, Box | None] = 0, None  # the track in the first frame, and its box
        self._newest_track = self._pending_updates = 0
        self._recent = RecentFrames(board)
        self._following: Ticket[Order] | None = None  # until its person is the target
        board.box_argument = "--box="

    def step(self, frame: Frame) -> None:
        """Carry out the orders that wait, and track the frame."""
        if self._following and self._following.is_overdue:
            self._withdraw_follow()
        for ticket in self._board.take_tickets():
            if ticket.begin():
                self._handle(ticket)
        if self._needs_update():
            self._track(frame)
        if (player := self._player) and (shown := self._board.frame):
            track_id, box = self._start
            self._board.playback = Playback(
                position=frame.index if player.wanted is None else player.wanted,
                length=player.length,
                paused=player.paused,
                seeking=player.wanted is not None,
                start_box=box if track_id == shown.estimate.track_id else None,
            )

    def _needs_update(self) -> bool:
        """A track is left alone on a paused frame, which it would otherwise learn by heart."""
        shown = self._board.frame
        if not (self._player and self._player.repeats and shown):
            return True
        searches = shown.estimate.state is State.SEARCHING and self._player.wanted is None
        return self._board.watched and (searches or self._pending_updates > 0)

    def _track(self, frame: Frame) -> None:
        tracker, board = self._tracker, self._board
        tracker.list_faces = board.watched or self._following is not None
        before = time.perf_counter()
        estimate = self._estimate(frame)
        seconds, roll = time.perf_counter() - before, tracker.config.camera_roll
        self._last_index, self._pending_updates = frame.index, max(self._pending_updates - 1, 0)
        for note in estimate.notes:
            _log.info(note)
        problem = tracker.detector_problem if estimate.state is not State.TRACKING else None
        board.problem = f"No face can be found, so drag a box: {problem}" if problem else ""
        board.waits_for_pick = bool(problem) or not isinstance(tracker, FaceTracker)
        index = frame.index if self._player else None
        tracked = TrackedFrame(frame.image, frame.nanoseconds, estimate, seconds, roll, index=index)
        if index == 0 and estimate.track_id > self._newest_track:
            self._start = estimate.track_id, self._first_box or estimate.box
        self._newest_track = max(self._newest_track, estimate.track_id)
        self._confirm_follow(tracked)
        board.show(tracked)
        self._recent.add(tracked)

    def _estimate(self, frame: Frame) -> Estimate:
        tracker, board = self._tracker, self._board
        begins = self._last_index is None or frame.index == 0 < self._last_index
        picked = self._following or (board.picked and not board.given_up)
        if begins and self._first_box:
            estimate = tracker.start(frame.image, self._first_box, frame.stamp)
            board.note_pick(estimate.track_id if board.picked else 0)
            self._pending_updates = _UPDATES_WHILE_PAUSED
            return estimate
        if (begins and not picked) or (self._player and self._player.jumped):
            self._reset()
        return tracker.update(frame.image, frame.stamp)

    def _reset(self) -> None:
        self._withdraw_follow("the recording has jumped")
        self._tracker.reset()
        self._board.note_pick(0)
        self._pending_updates = _UPDATES_WHILE_PAUSED

    def _handle(self, ticket: Ticket[Order]) -> None:
        if not isinstance(ticket.order, Play):
            self._withdraw_follow("a newer order has taken this one's place")
        match ticket.order:
            case Pick() as pick:
                self._pick(pick, ticket)
            case Follow() as order:
                try:
                    self._follow(order, ticket)
                except InputError as error:
                    ticket.refuse(order.refusal(error))
            case Play(paused, position) if self._player:
                self._player.paused, self._player.wanted = paused, position
                # Before the answer, from which the page counts its next step.
                if position is not None and (shown := self._board.playback):
                    self._board.playback = shown._replace(position=position, seeking=True)
                ticket.confirm()
            case Play():
                ticket.refuse("Only a recording can be paused.")
            case _:
                self._reset()
                self._first_box = None
                ticket.confirm("The target is forgotten.")

    def _follow(self, order: Follow, ticket: Ticket[Order]) -> None:
        if isinstance(self._tracker, FaceTracker):
            self._tracker.follow(order.face.id)
            self._following, self._pending_updates = ticket, _UPDATES_WHILE_PAUSED
        else:
            self._pick(order.as_pick(self._board.frame), ticket, order.label)

    def _confirm_follow(self, frame: TrackedFrame) -> None:
        ticket, estimate = self._following, frame.estimate
        if ticket and isinstance(ticket.order, Follow) and ticket.order.is_fulfilled_by(estimate):
            track_id, box = self._start
            self._first_box = box if track_id == estimate.track_id else None
            self._board.note_pick(estimate.track_id, ticket.order.face.id)
            ticket.confirm(f"Following {ticket.order.label}.")
            self._following = None

    def _withdraw_follow(self, reason: str = "") -> None:
        """The tracker would otherwise turn to that person whenever they came back."""
        ticket, self._following = self._following, None
        if ticket and isinstance(ticket.order, Follow) and isinstance(self._tracker, FaceTracker):
            self._tracker.follow("")
            ticket.refuse(ticket.order.refusal(reason))

    def _pick(self, pick: Pick, ticket: Ticket[Order], label: str = "the box") -> None:
        self._tracker.list_faces = False  # so that catching up is quick
        try:
            _, estimate = self._recent.catch_up(self._tracker, pick)
        except InputError as error:
            ticket.refuse(f"Box refused: {error}")
            return
        self._first_box = pick.box if pick.frame.index == 0 else None
        self._start = estimate.track_id, self._first_box
        self._newest_track = estimate.track_id
        self._board.note_pick(estimate.track_id)
        self._pending_updates = _UPDATES_WHILE_PAUSED
        blank = estimate.state is State.SEARCHING
        ticket.confirm("The picture is blank there: waiting." if blank else f"Following {label}.")
