"""The `follower_node` executable: the tracker's target in, commands for a base or a head out."""

import time

from geometry_msgs.msg import PointStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String
from std_srvs.srv import SetBool

from pafimocs_ros.following.control import Controller, Status, TargetObservation
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.ros.common.arguments import later_parameters
from pafimocs_ros.ros.common.messages import seconds
from pafimocs_ros.ros.common.parameters import NodeParameters, report_unknown
from pafimocs_ros.ros.common.running import run_node, steady_timer
from pafimocs_ros.ros.follower.drives import BaseDrive, HeadDrive

# A sighting that had to be sent again would come too late to steer by.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_HINTS = {
    Status.DISABLED: "call ~/enable, or set enabled, to start",
    Status.WAITING: "nothing has come from the tracker yet",
    Status.STALE: "the tracker is silent or slow, or the camera stamps by another clock",
    Status.LOST: "the tracker has no target",
    Status.FOLLOWING: "the target is in view",
}


class FollowerNode(Node):
    """Commands at a steady rate while enabled, so that it can stop when its input does."""

    def __init__(self, args: list[str] | None = None) -> None:
        super().__init__("follower", cli_args=later_parameters(args))
        self._settings = NodeParameters(self, FollowerSettings)
        report_unknown(self)
        drive = BaseDrive if self._settings.current.drive == "base" else HeadDrive
        self._drive = drive(self, self._settings)
        self._controller = Controller()
        self._in_command = False
        self._status: Status | None = None
        self._state = self.create_publisher(String, "~/state", _LATCHED)
        self.create_subscription(PointStamped, "tracker/target", self._on_target, _NEWEST)
        self.create_service(SetBool, "~/enable", self._on_enable)
        steady_timer(self, 1 / self._settings.current.rate, self._command)

    def destroy_node(self) -> None:
        if self._in_command:
            self._drive.stop()
            self._drive.publisher.wait_for_all_acked(Duration(seconds=1))
        super().destroy_node()

    def _on_target(self, target: PointStamped) -> None:
        stamp, age = seconds(target.header.stamp), 0.0
        if stamp and self._settings.current.check_stamps:
            age = max(self.get_clock().now().nanoseconds / 1e9 - stamp, 0.0)
        point = target.point
        self._controller.sighting = TargetObservation(
            point.x, point.y, point.z, time.monotonic() - age
        )

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        (result,) = self.set_parameters([Parameter("enabled", value=request.data)])
        response.success = result.successful
        response.message = "enabled" if self._settings.current.enabled else "disabled"
        return response

    def _command(self) -> None:
        status, speeds = self._controller.step(time.monotonic(), self._settings.current)
        if status is Status.FOLLOWING:
            self._drive.move(speeds)
        elif self._in_command:
            self._drive.stop()
        # Once disabled and stopped, it leaves the topic to teleoperation or navigation.
        self._in_command = status is not Status.DISABLED
        if status is not self._status:
            self._status = status
            self._state.publish(String(data=status.value))
            self.get_logger().info(f"{status.value}: {_HINTS[status]}")


def main(args: list[str] | None = None) -> int:
    return run_node(lambda: FollowerNode(args), args)


if __name__ == "__main__":
    raise SystemExit(main())
