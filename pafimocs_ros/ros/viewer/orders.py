"""A page's picks and resets, as messages to the tracker node."""

from functools import partial
from weakref import WeakKeyDictionary

from geometry_msgs.msg import PolygonStamped
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.messages import box_message, stamp_at
from pafimocs_ros.ros.viewer.listener import TrackerListener
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.tracker import Tracker
from pafimocs_ros.viewer._tickets import Ticket
from pafimocs_ros.viewer.board import Board, Follow, Order, Pick, Play, Reset, TrackedFrame
from pafimocs_ros.viewer.recent_frames import RecentFrames

# How far back the tracker's history surely reaches, with room for the frames that are under way.
_HISTORY_BYTES = NodeSettings().history_size * 10**6 // 2
_HISTORY_FRAMES = 150


class OrderSender:
    """Sends one order at a time, and answers it from what the tracker then does.

    A message to a frozen tracker would wait in its queue and act whenever it woke. So an order is
    held back until the tracker has shown that it runs.

    A box goes out with the stamp of its frame, which the tracker looks up in its history. A slow
    drag on large images outlasts that history. Such a box is first tracked here, from the frame
    that the user saw to the newest.
    """

    def __init__(self, node: Node, tracker: str, board: Board) -> None:
        self._board = board
        self._boxes = node.create_publisher(PolygonStamped, f"{tracker}/start_box", 10)
        self._reset = node.create_client(Trigger, f"{tracker}/reset")
        self._parameters = node.create_client(SetParameters, f"{tracker}/set_parameters")
        self._held: list[Ticket[Order]] = []
        self._sent: Ticket[Order] | None = None
        self._sent_as: Order | None = None  # a click may have gone out as a box
        self._track_id = 0  # the newest before that order
        self._refusal = ""  # the tracker's last, which stays in its diagnostics for a while
        self.forget_frames()

    @property
    def is_busy(self) -> bool:
        return bool(self._held or self._sent or self._board.has_orders)

    def forget_frames(self) -> None:
        self._recent = RecentFrames(self._board)
        self._bytes_until: WeakKeyDictionary[TrackedFrame, int] = WeakKeyDictionary()

    def add(self, frame: TrackedFrame, bytes_so_far: int) -> None:
        self._recent.add(frame, keep=bool(self._held))
        self._bytes_until[frame] = bytes_so_far
        order, estimate = self._sent_as, frame.estimate
        if isinstance(order, Follow) and order.is_fulfilled_by(estimate):
            self._confirm(estimate.track_id)
        self._confirm_box(estimate.track_id)

    def send_waiting(self, listener: TrackerListener | None = None) -> None:
        """Without a `listener`, a tracker counts as running while DDS lists it."""
        for ticket in self._board.take_tickets():
            self._hold(ticket)
        if listener:
            self._confirm_box(listener.track_id)
            self._refuse_box(listener.health.refusal)
        if self._sent and self._sent.answer:
            self._withdraw(self._sent)
        self._held = [ticket for ticket in self._held if not ticket.answer]
        if self._sent or not self._held or not self._reset.service_is_ready():
            return
        if listener and listener.lag > self._board.timeout:
            self._held.pop(0).refuse("The tracker is too far behind, so the order was dropped.")
        elif listener is None or listener.has_worked_since(self._held[0].given):
            shown = self._board.frame.estimate.track_id if self._board.frame else 0
            self._track_id = max(shown, listener.track_id if listener else 0)
            # `follow` acts on the next frame, which a paused bag does not send.
            by_id = listener and listener.health.takes_ids and not listener.camera_is_quiet
            self._send(self._held.pop(0), by_id=bool(by_id))

    def _hold(self, ticket: Ticket[Order]) -> None:
        if isinstance(ticket.order, Play):
            ticket.refuse("Only a recording can be paused.")
            return
        self._held.append(ticket)
        # A reset must not wait for the answer to a pick, which it undoes anyway.
        if isinstance(ticket.order, Reset) and not ticket.answer:
            for earlier in (self._sent, *self._held[:-1]):
                if earlier and not earlier.answer:
                    earlier.refuse("A reset has taken this order's place.")

    def _send(self, ticket: Ticket[Order], *, by_id: bool) -> None:
        order = ticket.order
        try:
            if isinstance(order, Follow) and not by_id:
                order = order.as_pick(self._board.frame)
            if isinstance(order, Pick) and self._is_old(order.frame):
                order = self._brought_up_to_date(order)
        except InputError as error:
            ticket.refuse(_refusal(ticket.order, error))
        if not ticket.begin():
            return
        self._sent, self._sent_as = ticket, order
        if isinstance(order, Pick):
            stamp = stamp_at(order.frame.nanoseconds)
            self._boxes.publish(box_message(order.box, Header(stamp=stamp)))
        elif isinstance(order, Follow):
            called = self._set_follow(str(order.face.id))
            called.add_done_callback(partial(self._on_follow_set, ticket))
        else:
            self._board.note_pick(0)
            called = self._reset.call_async(Trigger.Request())
            called.add_done_callback(partial(_answer_reset, ticket))

    def _set_follow(self, value: str) -> Future:
        change = Parameter("follow", value=value).to_parameter_msg()
        return self._parameters.call_async(SetParameters.Request(parameters=[change]))

    def _on_follow_set(self, ticket: Ticket[Order], called: Future) -> None:
        (result,) = called.result().results
        if ticket is self._sent and not result.successful:
            ticket.refuse(_refusal(ticket.order, result.reason))
            self._sent = self._sent_as = None

    def _confirm_box(self, track_id: int) -> None:
        if isinstance(self._sent_as, Pick) and track_id > self._track_id:
            self._confirm(track_id)

    def _confirm(self, track_id: int) -> None:
        if ticket := self._sent:
            order = ticket.order
            self._board.note_pick(track_id, order.face.id if isinstance(order, Follow) else None)
            ticket.confirm(f"Following {order.label if isinstance(order, Follow) else 'the box'}.")
        self._sent = self._sent_as = None

    def _refuse_box(self, refusal: str) -> None:
        if self._sent and isinstance(self._sent_as, Pick) and refusal not in ("", self._refusal):
            self._sent.refuse(_refusal(self._sent.order, refusal))
        self._refusal = refusal

    def _withdraw(self, ticket: Ticket[Order]) -> None:
        """The tracker would otherwise turn to a clicked person whenever they came back."""
        if isinstance(self._sent_as, Follow):
            self._set_follow("")
            if ticket.is_overdue:
                ticket.refuse(self._sent_as.refusal())
        self._sent = self._sent_as = None

    def _is_old(self, frame: TrackedFrame) -> bool:
        newest = self._board.frame or frame
        passed = self._bytes_until.get(newest, 0) - self._bytes_until.get(frame, 0)
        # Nor can the tracker tell a frame from later ones that have the same stamp.
        ambiguous = newest is not frame and newest.nanoseconds <= frame.nanoseconds
        return (
            ambiguous or passed > _HISTORY_BYTES or newest.number - frame.number > _HISTORY_FRAMES
        )

    def _brought_up_to_date(self, pick: Pick) -> Pick:
        with Tracker(Config(solver="batched", threads=1)) as tracker:
            frame, estimate = self._recent.catch_up(tracker, pick)
        if estimate.state is not State.TRACKING or estimate.box is None:
            raise InputError("its target was lost while it was being drawn")
        return Pick(frame, estimate.box)


def _refusal(order: Order, reason: object) -> str:
    return order.refusal(reason) if isinstance(order, Follow) else f"Box refused: {reason}"


def _answer_reset(ticket: Ticket[Order], called: Future) -> None:
    response = called.result()
    if response.success:
        ticket.confirm("The target is forgotten.")
    else:
        ticket.refuse(f"The tracker cannot reset now: {response.message}")
