"""A page's picks and resets, as messages to the tracker node."""

from weakref import WeakKeyDictionary

from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.messages import box_message, stamp_at
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.tracker import Tracker
from pafimocs_ros.viewer.board import Board, Pick, TrackedFrame
from pafimocs_ros.viewer.recent_frames import RecentFrames

# How far back the tracker's history surely reaches, with room for the frames that are under way.
_SURE_BYTES = NodeSettings().history_size * 10**6 // 2
_SURE_FRAMES = 150


class OrderSender:
    """A box goes out with the stamp of its frame, which the tracker looks up in its history.

    A slow drag on large images outlasts that history. Such a box is first tracked here, from the
    frame that the user saw to the newest.
    """

    def __init__(self, node: Node, tracker: str, board: Board) -> None:
        self._board = board
        self._boxes = node.create_publisher(PolygonStamped, f"{tracker}/start_box", 10)
        self._reset = node.create_client(Trigger, f"{tracker}/reset")
        self.forget_frames()

    def forget_frames(self) -> None:
        self._recent = RecentFrames(self._board)
        self._bytes_until: WeakKeyDictionary[TrackedFrame, int] = WeakKeyDictionary()

    def add(self, frame: TrackedFrame, bytes_so_far: int) -> None:
        self._recent.add(frame)
        self._bytes_until[frame] = bytes_so_far

    def send_waiting(self) -> None:
        for order in self._board.take_orders():
            if not self._reset.service_is_ready():
                self._board.tell("The tracker does not answer.")
            elif isinstance(order, Pick):
                self._send_box(order)
            else:
                self._reset.call_async(Trigger.Request())

    def _send_box(self, pick: Pick) -> None:
        try:
            frame, box = self._brought_up_to_date(pick) if self._is_old(pick.frame) else pick
        except InputError as error:
            self._board.tell(f"Box refused: {error}")
        else:
            self._boxes.publish(box_message(box, Header(stamp=stamp_at(frame.nanoseconds))))

    def _is_old(self, frame: TrackedFrame) -> bool:
        newest = self._board.frame or frame
        passed = self._bytes_until.get(newest, 0) - self._bytes_until.get(frame, 0)
        # Nor can the tracker tell a frame from later ones that have the same stamp.
        ambiguous = newest is not frame and newest.nanoseconds <= frame.nanoseconds
        return ambiguous or passed > _SURE_BYTES or newest.number - frame.number > _SURE_FRAMES

    def _brought_up_to_date(self, pick: Pick) -> Pick:
        with Tracker(Config(solver="batched", threads=1)) as tracker:
            frame, estimate = self._recent.catch_up(tracker, pick)
        if estimate.state is not State.TRACKING or estimate.box is None:
            raise InputError("its target was lost while it was being drawn")
        return Pick(frame, estimate.box)
