"""The `viewer_node` executable: the web page for a running tracker, through its topics."""

from contextlib import ExitStack
from dataclasses import dataclass

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Settings, setting
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.ros.common.arguments import later_parameters
from pafimocs_ros.ros.common.parameters import NodeParameters, report_unknown
from pafimocs_ros.ros.common.running import run_node, steady_timer
from pafimocs_ros.ros.viewer._followers import FollowerWatch
from pafimocs_ros.ros.viewer._health import TrackerHealth
from pafimocs_ros.ros.viewer.listener import TrackerListener
from pafimocs_ros.ros.viewer.orders import OrderSender
from pafimocs_ros.viewer.access import DEFAULT_HOST, DEFAULT_PORT
from pafimocs_ros.viewer.board import DEFAULT_TIMEOUT, Board, TrackedFrame
from pafimocs_ros.viewer.server import serving

_PERIOD = 0.05  # s, between looks at the board


@dataclass(frozen=True)
class ViewerSettings(Settings):
    """The viewer node's parameters."""

    host: str = setting(DEFAULT_HOST, "The address to listen on; beyond loopback it makes a token")
    port: int = setting(DEFAULT_PORT, "Where the page is served; 0 for any", limits=(0, 65_535))
    tracker: str = setting("tracker", "The tracker node's name")
    timeout: float = setting(
        DEFAULT_TIMEOUT,
        "Silence after which the picture counts as old, a node as gone, and an order is dropped",
        unit="s",
        limits=(0.1, 600),
        live=True,
    )


class ViewerNode(Node):
    """It sends picks and resets to the tracker. Of a follower it only asks whether it runs."""

    def __init__(self, args: list[str] | None = None) -> None:
        super().__init__("viewer", cli_args=later_parameters(args))
        self._settings = NodeParameters(self, ViewerSettings)
        settings = self._settings.current
        report_unknown(self)
        confine_libraries()
        try:
            self._tracker = expand_topic_name(settings.tracker, "viewer", self.get_namespace())
        except (InvalidTopicNameException, ValueError):
            raise InputError(f"tracker must be a node's name, not {settings.tracker!r}") from None
        self._board = Board(self._tracker, settings.timeout)
        self._listener: TrackerListener | None = None
        self._orders = OrderSender(self, self._tracker, self._board)
        self._health = TrackerHealth(self, self._tracker)
        self._followers = FollowerWatch(self, self._tracker)
        steady_timer(self, _PERIOD, self._poll)
        self._server = ExitStack()
        addresses = self._server.enter_context(serving(self._board, settings.host, settings.port))
        self.get_logger().info(f"open {' or '.join(addresses)} in a browser")

    def destroy_node(self) -> None:
        self._server.close()
        super().destroy_node()

    def _on_frame(self, frame: TrackedFrame, bytes_so_far: int) -> None:
        self._orders.add(frame, bytes_so_far)
        self._board.show(frame)

    def _poll(self) -> None:
        board = self._board
        board.timeout = self._settings.current.timeout
        wanted = board.watched or self._orders.is_busy
        if wanted and not self._listener:
            self._listener = TrackerListener(self, self._tracker, self._on_frame, self._health)
        elif self._listener and not wanted:
            self._listener.close()
            self._listener = board.frame = None
            board.problem = board.follower = ""
            self._orders.forget_frames()
        if self._listener:
            self._health.probe.poll()
            self._orders.send_waiting(self._listener)
            board.problem = self._absence() or self._listener.problem
            board.waits_for_pick = self._health.waits_for_pick
            board.follower = self._followers.describe(board.timeout)

    def _absence(self) -> str:
        if not self.count_publishers(f"{self._tracker}/estimate"):
            return f"No tracker named {self._tracker} is running, or it is not configured."
        if self._health.probe.is_silent(self._board.timeout):
            return f"The tracker {self._tracker} does not answer: it is frozen, dead or cut off."
        return ""


def main(args: list[str] | None = None) -> int:
    return run_node(lambda: ViewerNode(args), args, publishes_images=False)


if __name__ == "__main__":
    raise SystemExit(main())
