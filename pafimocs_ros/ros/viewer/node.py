"""The `viewer_node` executable: the web page for a running tracker, through its topics."""

from contextlib import ExitStack
from dataclasses import dataclass

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Settings, setting
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.ros.common.arguments import later_parameters
from pafimocs_ros.ros.common.parameters import NodeParameters, report_unknown
from pafimocs_ros.ros.common.running import run_node, steady_timer
from pafimocs_ros.ros.viewer.listener import TrackerListener
from pafimocs_ros.ros.viewer.orders import OrderSender
from pafimocs_ros.viewer.access import DEFAULT_HOST, DEFAULT_PORT
from pafimocs_ros.viewer.board import Board, TrackedFrame
from pafimocs_ros.viewer.server import serving

_PERIOD = 0.05  # s, between looks at the board
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class ViewerSettings(Settings):
    """The viewer node's parameters."""

    host: str = setting(DEFAULT_HOST, "The address to listen on; beyond loopback it makes a token")
    port: int = setting(DEFAULT_PORT, "Where the page is served; 0 for any", limits=(0, 65_535))
    tracker: str = setting("tracker", "The tracker node's name")


class ViewerNode(Node):
    """It sends boxes and resets to the tracker. To the follower it only listens."""

    def __init__(self, args: list[str] | None = None) -> None:
        super().__init__("viewer", cli_args=later_parameters(args))
        settings = NodeParameters(self, ViewerSettings).current
        report_unknown(self)
        confine_libraries()
        try:
            self._tracker = expand_topic_name(settings.tracker, "viewer", self.get_namespace())
        except (InvalidTopicNameException, ValueError):
            raise InputError(f"tracker must be a node's name, not {settings.tracker!r}") from None
        self._board = Board(self._tracker)
        self._listener: TrackerListener | None = None
        self._orders = OrderSender(self, self._tracker, self._board)
        self._follower_state = ""
        self._follower = self.create_subscription(
            String, "follower/state", self._on_state, _LATCHED
        )
        steady_timer(self, _PERIOD, self._attend)
        self._server = ExitStack()
        addresses = self._server.enter_context(serving(self._board, settings.host, settings.port))
        self.get_logger().info(f"open {' or '.join(addresses)} in a browser")

    def destroy_node(self) -> None:
        if hasattr(self, "_server"):  # Kilted also destroys a node whose settings were refused
            self._server.close()
        super().destroy_node()

    def _on_state(self, message: String) -> None:
        self._follower_state = message.data

    def _on_frame(self, frame: TrackedFrame, bytes_so_far: int) -> None:
        self._orders.add(frame, bytes_so_far)
        self._board.frame = frame

    def _attend(self) -> None:
        board = self._board
        self._orders.send_waiting()
        if board.watched and not self._listener:
            self._listener = TrackerListener(self, self._tracker, self._on_frame)
        elif self._listener and not board.watched:
            self._listener.close()
            self._listener = board.frame = None
            self._orders.forget_frames()
        if self._listener:
            heard = self.count_publishers(f"{self._tracker}/estimate")
            absent = f"No tracker named {self._tracker} is running, or it is not configured."
            board.problem = self._listener.problem if heard else absent
            # A follower that has ended must not go on being shown as following.
            runs = self.count_publishers(self._follower.topic_name)
            board.follower = self._follower_state if runs else ""


def main(args: list[str] | None = None) -> int:
    return run_node(lambda: ViewerNode(args), args)


if __name__ == "__main__":
    raise SystemExit(main())
