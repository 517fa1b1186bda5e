"""The follower's own time, and the age of its inputs in it."""

import math
import time
from typing import NamedTuple

from builtin_interfaces.msg import Time
from rclpy.node import Node

from pafimocs_ros.following.freshness import StampFilter
from pafimocs_ros.ros.common.messages import seconds

_MOST_AHEAD = 0.1  # s by which a stamp of the same clock can lead: /clock may tick at 10 Hz


class MotionClock:
    """Runs as the robot's world does, by /clock or else steadily, and never goes back."""

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._now = 0.0
        self._reading = time.monotonic()
        self.is_simulated = False

    def ros_time(self) -> float:
        return float(self._clock.now().nanoseconds / 1e9)

    def now(self) -> float:
        ros_time = self.ros_time()
        simulated = bool(getattr(self._clock, "ros_time_is_active", False) and ros_time)
        reading = ros_time if simulated else time.monotonic()
        if simulated == self.is_simulated:
            self._now += max(reading - self._reading, 0.0)
        self._reading, self.is_simulated = reading, simulated
        return self._now


class MessageTime(NamedTuple):
    time: float  # by the MotionClock
    from_stamp: bool  # else it is the time of arrival


class InputWatch:
    """Dates the messages of one input, and tells when it has fallen silent or frozen."""

    def __init__(self, clock: MotionClock) -> None:
        self._clock = clock
        self._stamps = StampFilter()
        self._time = self._arrived = -math.inf

    def date(self, stamp: Time, check_stamps: bool) -> MessageTime | None:
        """Return when a message held true; None if its stamp does not advance."""
        stamped = seconds(stamp)
        if not self._stamps.advances(stamped):
            return None
        now, age = self._clock.now(), self._clock.ros_time() - stamped
        from_stamp = bool(stamped) and check_stamps and age >= -_MOST_AHEAD
        self._time, self._arrived = now - age if from_stamp else now, time.monotonic()
        return MessageTime(self._time, from_stamp)

    def is_older_than(self, limit: float) -> bool:
        """The steady clock counts too, since sim time may stand still."""
        return max(self._clock.now() - self._time, time.monotonic() - self._arrived) > limit
