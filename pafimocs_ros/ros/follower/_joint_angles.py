"""A head's angles from `joint_states`, and whether they can be trusted."""

import math
import time

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState

from pafimocs_ros.following._consistency import ConsistencyCheck
from pafimocs_ros.following.head import Head
from pafimocs_ros.following.own_motion import OwnMotion
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.follower.timing import InputWatch, MotionClock

_LISTENING = 0.5  # s before the first move, in which a second source would show


class JointAngles:
    """Passes the angles that are fresh and credible on to `head` and `motion`."""

    def __init__(
        self,
        node: Node,
        settings: NodeParameters[FollowerSettings],
        head: Head,
        motion: OwnMotion,
        clock: MotionClock,
    ) -> None:
        self._settings, self._head, self._motion, self._clock = settings, head, motion, clock
        self._topic = node.resolve_topic_name("joint_states")
        # One for each joint, since several drivers may share the topic.
        names = head.unmeasured(settings.current)
        self._watches = {name: InputWatch(clock) for name in names}
        self._checks = {name: ConsistencyCheck() for name in names}
        self._faults: dict[str, str] = {}  # of each joint's last angle
        self._first_heard = math.inf
        node.create_subscription(JointState, "joint_states", self._measure, qos_profile_sensor_data)

    def fault(self) -> str:
        """Why the head's position is not known; empty if it is."""
        now, settings = self._clock.now(), self._settings.current
        if names := [name for name, check in self._checks.items() if check.is_contradicted(now)]:
            return (
                f"{self._topic} jumps to and fro for {', '.join(names)}, as if two sources "
                "disagree; look for a joint_state_publisher beside the driver"
            )
        if self._faults:
            return f"{self._topic} {next(iter(self._faults.values()))}"
        if names := self._head.unmeasured(settings):
            return f"{self._topic} has no angle for {', '.join(names)}"
        if names := self.older_than(settings.timeout):
            return f"{self._topic} has no fresh angle for {', '.join(names)}"
        if time.monotonic() - self._first_heard < _LISTENING:
            return f"{self._topic} has only just begun"
        return ""

    def older_than(self, limit: float) -> list[str]:
        return [name for name, watch in self._watches.items() if watch.is_older_than(limit)]

    def _measure(self, state: JointState) -> None:
        if len(state.position) not in (0, len(state.name)):
            fault = "has more or fewer positions than names"
            self._faults |= dict.fromkeys(self._watches.keys() & state.name, fault)
            return
        settings, pan_time = self._settings.current, None
        for name, angle in zip(state.name, state.position, strict=False):
            if name not in self._watches or not math.isfinite(angle):
                continue
            stamp, watch = state.header.stamp, self._watches[name]
            if self._is_credible(name, angle) and (
                dated := watch.date(stamp, settings.check_stamps)
            ):
                self._head.measure([(name, angle)])
                self._first_heard = min(self._first_heard, time.monotonic())
                pan_time = dated if name == settings.pan_joint else pan_time
        if pan_time and not self._head.unmeasured(settings):
            self._motion.measure(pan_time.time, self._head.position(settings))

    def _is_credible(self, name: str, angle: float) -> bool:
        is_consistent = self._checks[name].accepts(self._clock.now(), [angle])
        if Head.is_plausible(name, angle, self._settings.current):
            self._faults.pop(name, None)
            return is_consistent
        # The first such angle stays in the message, or each would be logged.
        fault = f"has {name} at {angle:.3g} rad, far outside its limits; check its unit and zero"
        self._faults.setdefault(name, fault)
        return False
