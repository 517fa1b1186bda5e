"""The blackboard between the tracking side and the server, so that neither waits."""

import itertools
import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.tracking.estimate import Estimate, SeenFace, State
from pafimocs_ros.viewer._tickets import Ticket

DEFAULT_TIMEOUT = 3.0  # s

_WAITING_ORDERS = 4  # more than one, since the newest box may be refused
_numbers = itertools.count(1)


@dataclass(frozen=True, eq=False)
class TrackedFrame:
    """A frame with its estimate. `seconds` is what tracking it took.

    index: its place in the recording, if it is from one.
    """

    image: Array
    nanoseconds: int
    estimate: Estimate
    seconds: float
    camera_roll: int = 0
    number: int = field(default_factory=lambda: next(_numbers))
    made: float = field(default_factory=time.monotonic)
    index: int | None = None


class Playback(NamedTuple):
    """start_box: where the present target is in the first frame, if it was followed from there."""

    position: int
    length: int
    paused: bool
    seeking: bool
    start_box: Box | None


class Pick(NamedTuple):
    """A user's order to follow this box of the frame that they saw."""

    frame: TrackedFrame
    box: Box


class Reset:
    """A user's order to forget the target."""


class Follow(NamedTuple):
    """A user's order to follow the person whom they saw as this face, wherever that is by now."""

    frame: TrackedFrame
    face: SeenFace

    @property
    def label(self) -> str:
        return self.face.name or f"face {self.face.id}"

    def is_fulfilled_by(self, estimate: Estimate) -> bool:
        return estimate.state is State.TRACKING and _target_face(estimate) == self.face.id

    def as_pick(self, newest: TrackedFrame | None) -> Pick:
        """For a tracker that takes only boxes: the person's box in the newest frame."""
        frame = newest or self.frame
        for face in frame.estimate.faces or ():
            if face.id == self.face.id:
                return Pick(frame, face.box)
        raise InputError("they are no longer in view")

    def refusal(self, reason: object = "") -> str:
        return f"Cannot follow {self.label}: {reason or 'they were not found again in time'}."


class Play(NamedTuple):
    """A user's order to play a recording, or to pause it, at a `position` if one is given."""

    paused: bool
    position: int | None = None


Order = Pick | Follow | Reset | Play


def _target_face(estimate: Estimate) -> int | None:
    return next((face.id for face in estimate.faces or () if face.is_target), None)


class Board:
    """Each attribute is written by one side, and replaced whole, which needs no lock.

    timeout: seconds after which a picture counts as old, and an order is dropped.

    From the tracking side:
    frame: the newest. Nothing is copied or encoded until a browser asks for it.
    problem: what is wrong at present, if anything.
    follower: the follower's state, if there is one.
    notice: a passing message for every page, with a count that tells it from the last.
    picked: the id of the last track that a user picked, or 0.
    given_up: whether the tracker has since left that track.
    waits_for_pick: whether the tracker, when it has no target, takes none by itself.
    box_argument: what stands before a start box on the serving program's command line.
    playback: where a recording stands, if one is played.

    From the server:
    watched: whether any page is open and visible.
    oldest_shown: the number of the oldest frame on any page; a pick may yet come for it.
    """

    def __init__(self, title: str, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.title = title
        self.timeout = timeout
        self.frame: TrackedFrame | None = None
        self.problem = ""
        self.follower = ""
        self.notice = (0, "")
        self.picked = 0
        self._picked_face: int | None = None
        self.given_up = self._pick_has_begun = False
        self.waits_for_pick = False
        self.box_argument = "initial_box:="
        self.playback: Playback | None = None
        self.watched = False
        self.oldest_shown = 0
        self._tickets: deque[Ticket[Order]] = deque()

    def show(self, frame: TrackedFrame) -> None:
        track_id = frame.estimate.track_id
        if self._picked_face is not None and _target_face(frame.estimate) == self._picked_face:
            self.note_pick(track_id, self._picked_face)  # a new track may be the same person's
        # Frames from before the pick may still be under way.
        self._pick_has_begun |= track_id >= self.picked
        if self.picked and self._pick_has_begun and track_id != self.picked and not self.given_up:
            self.given_up = True
            self.tell("The tracker has given up the target that was picked.")
        self.frame = frame

    def note_pick(self, track_id: int, face_id: int | None = None) -> None:
        """With 0 if the user has let go."""
        self._picked_face = face_id
        self.picked, self.given_up, self._pick_has_begun = track_id, False, False

    def tell(self, text: str) -> None:
        self.notice = self.notice[0] + 1, text

    def order(self, order: Order, given: float = math.inf) -> Ticket[Order]:
        """`given` is when the user gave it, on the monotonic clock, if that was before now."""
        ticket = Ticket(order, min(time.monotonic(), given), self.timeout)
        self._tickets.append(ticket)
        if len(self._tickets) > _WAITING_ORDERS:
            self._tickets.popleft().refuse("Newer orders have taken this one's place.")
        return ticket

    @property
    def has_orders(self) -> bool:
        return bool(self._tickets)

    def take_tickets(self) -> Iterator[Ticket[Order]]:
        """Yield those that wait now, so that a flood of them cannot keep the frames out."""
        with suppress(IndexError):  # the server has just pushed one out
            for _ in range(len(self._tickets)):
                yield self._tickets.popleft()

    def take_orders(self) -> Iterator[Order]:
        """For a program that gives no answers of its own: taking an order confirms it."""
        for ticket in self.take_tickets():
            if ticket.begin():
                ticket.confirm()
                yield ticket.order
