"""The `follower_node` executable: the tracker's target in, commands for a base or a head out."""

import math
import time

from geometry_msgs.msg import PointStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String, UInt32
from std_srvs.srv import SetBool

from pafimocs_ros.following._consistency import ConsistencyCheck
from pafimocs_ros.following.control import Controller, Status, TargetObservation
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.ros.common.arguments import later_parameters
from pafimocs_ros.ros.common.parameters import NodeParameters, report_unknown
from pafimocs_ros.ros.common.running import run_node, steady_timer
from pafimocs_ros.ros.follower._command_topic import STOP_REPEATS, is_remapped
from pafimocs_ros.ros.follower.drives import BaseDrive, HeadDrive
from pafimocs_ros.ros.follower.timing import InputWatch, MotionClock

# A sighting that had to be sent again would come too late to steer by.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_HINTS = {
    Status.DISABLED: "call ~/enable, or set enabled, to start",
    Status.WAITING: "nothing has come from the tracker yet",
    Status.STALE: "the tracker is silent or slow, or its stamps stand still or use another clock",
    Status.LOST: "the tracker has no target",
    Status.FOLLOWING: "the target is in view",
    Status.SEARCHING: "turning to where the target left the picture",
    Status.RETURNING: "the head goes back to rest",
}
_CHECK_PERIOD = 0.25  # s between looks at who listens
_DISCOVERY = 2.0  # s that DDS gets to find a listener before its absence is reported
_REMINDER = 10.0  # s between such reports
_LONGEST_PERIOD = 0.2  # s of sim time that one command may make up for
_LAST_STOPS_PERIOD = 0.04  # s between the stops at the end
_UNUSED_TOPICS = {"base": ("joint_trajectory", "joint_states"), "head": ("cmd_vel", "odom")}


class FollowerNode(Node):
    """Commands at a steady rate while enabled, so that it can stop when its input does."""

    def __init__(self, args: list[str] | None = None) -> None:
        super().__init__("follower", cli_args=later_parameters(args))
        self._settings = NodeParameters(self, FollowerSettings, unused=FollowerSettings.unused)
        report_unknown(self)
        self._report_unused_topics()
        self._controller = Controller()
        self._motion_clock = MotionClock(self)
        self._targets = InputWatch(self._motion_clock)
        self._directions = ConsistencyCheck()
        drive = BaseDrive if self._settings.current.drive == "base" else HeadDrive
        self._drive = drive(self, self._settings, self._controller.motion, self._motion_clock)
        self._in_command = False
        self._stops_left = 0
        self._commanded_at = 0.0  # by the motion clock; the next three by the steady one
        self._stopped_at = math.inf
        self._heard_at = self._warned_at = time.monotonic()
        self._warning = ""
        self._track_id = 0
        self._has_followed = False  # a numbered track, since it was enabled
        self._announced: tuple[Status, str] | None = None
        self._state = self.create_publisher(String, "~/state", _LATCHED)
        self.create_subscription(PointStamped, "tracker/target", self._on_target, _NEWEST)
        self.create_subscription(UInt32, "tracker/track_id", self._on_track_id, _LATCHED)
        self.create_service(SetBool, "~/enable", self._on_enable)
        steady_timer(self, 1 / self._settings.current.rate, self._command)
        steady_timer(self, _CHECK_PERIOD, self._check_listeners)

    def destroy_node(self) -> None:
        if self._in_command:
            for _ in range(STOP_REPEATS):
                self._drive.stop()
                time.sleep(_LAST_STOPS_PERIOD)
            self._drive.publisher.wait_for_all_acked(Duration(seconds=1))
        super().destroy_node()

    def _report_unused_topics(self) -> None:
        drive = self._settings.current.drive
        for name in _UNUSED_TOPICS[drive]:
            if is_remapped(self, name):
                self.get_logger().warning(f"remapping {name} has no effect with drive: {drive}")

    def _on_target(self, target: PointStamped) -> None:
        dated = self._targets.date(target.header.stamp, self._settings.current.check_stamps)
        point, last = target.point, self._controller.sighting
        seen = TargetObservation(point.x, point.y, point.z, dated.time if dated else 0.0)
        if dated:
            self._controller.sighting, self._controller.timed = seen, dated.from_stamp
        elif last and not seen.in_view:  # a reason to stop counts under any stamp
            self._controller.sighting = seen._replace(time=last.time)
        if seen.in_view:
            direction = math.atan2(seen.right, seen.ahead), math.atan2(seen.down, seen.ahead)
            self._directions.accepts(self._motion_clock.now(), direction)
        else:  # the next target may replace this one before a step sees it
            self._controller.forget_person()

    def _on_track_id(self, track: UInt32) -> None:
        self._track_id = track.data
        self._controller.change_target()
        if track.data and self._has_followed and self._settings.current.disable_on_new_track:
            self.get_logger().warning("the tracker has started on another target: disabling")
            self.set_parameters([Parameter("enabled", value=False)])

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        (result,) = self.set_parameters([Parameter("enabled", value=request.data)])
        response.success = result.successful
        response.message = "enabled" if self._settings.current.enabled else "disabled"
        return response

    def _command(self) -> None:
        settings, now = self._settings.current, self._motion_clock.now()
        elapsed, self._commanded_at = min(now - self._commanded_at, _LONGEST_PERIOD), now
        period = elapsed if self._motion_clock.is_simulated else None
        obstacle = self._drive.obstacle() or self._tracker_conflict(now) or self._unknown_track()
        stale = bool(obstacle) or self._targets.is_older_than(settings.timeout)
        status, speeds = self._controller.step(now, settings, period, stale)
        if status.moves:
            self._drive.move(speeds, period)
            self._in_command, self._stopped_at, self._stops_left = True, math.inf, STOP_REPEATS
        else:
            self._stand(status)
        if status is Status.DISABLED:
            self._has_followed = False
        elif status is Status.FOLLOWING and self._track_id:
            self._has_followed = True
        self._announce(status, obstacle if status is Status.STALE else "")

    def _tracker_conflict(self, now: float) -> str:
        """One tracker may change its mind, so this takes a second publisher too."""
        if self._directions.is_contradicted(now):
            topic = self.resolve_topic_name("tracker/target")
            if self.count_publishers(topic) > 1:
                return f"two trackers disagree on {topic}; give each a name of its own"
        return ""

    def _unknown_track(self) -> str:
        """Ids come apart from targets, and a change from one that was never heard goes unseen."""
        seen, keeps_to_one = self._controller.sighting, self._settings.current.disable_on_new_track
        if keeps_to_one and seen and seen.in_view and not self._track_id:
            topic = self.resolve_topic_name("tracker/track_id")
            return f"disable_on_new_track needs the target's id, and {topic} has not given it"
        return ""

    def _stand(self, status: Status) -> None:
        """Once disabled or silent, it leaves the topic to teleoperation or navigation."""
        now = time.monotonic()
        self._stopped_at = math.inf if status is Status.DISABLED else min(self._stopped_at, now)
        silent = 0 < self._settings.current.silent_after <= now - self._stopped_at
        self._in_command = bool(self._stops_left) or (status is not Status.DISABLED and not silent)
        if self._in_command:
            self._drive.stop()
        self._stops_left = max(self._stops_left - 1, 0)

    def _announce(self, status: Status, obstacle: str) -> None:
        if (status, obstacle) == self._announced:
            return
        if not self._announced or status is not self._announced[0]:
            self._state.publish(String(data=status.value))
        self._announced = status, obstacle
        if obstacle:
            self.get_logger().warning(f"{status.value}: {obstacle}")
        else:
            self.get_logger().info(f"{status.value}: {_HINTS[status]}")

    def _check_listeners(self) -> None:
        problem, now = self._drive.check_listeners(), time.monotonic()
        if not problem:
            self._heard_at = now
        is_news = problem != self._warning or now - self._warned_at > _REMINDER
        if is_news and self._settings.current.enabled and now - self._heard_at > _DISCOVERY:
            self.get_logger().warning(problem)
            self._warning, self._warned_at = problem, now


def main(args: list[str] | None = None) -> int:
    return run_node(lambda: FollowerNode(args), args, publishes_images=False)


if __name__ == "__main__":
    raise SystemExit(main())
