"""A follower in its own process, fed with made-up targets."""

import math

from geometry_msgs.msg import Point, PointStamped, Twist
from std_msgs.msg import String

from ros.graph import LATCHED

# So that a busy machine is not taken for a dead tracker, and every stop is tried with a search on.
USUAL = {"timeout": 30, "search_angle": 1}
NOWHERE = Point(x=math.nan, y=math.nan, z=math.nan)


class FollowerStage:
    """A follower, and a stand-in for the tracker that sees a far target up and to the right."""

    def __init__(self, graph, kind=Twist, topic="cmd_vel", **parameters):
        self.graph = graph
        self.point, self.age = Point(x=0.5, y=-0.5, z=3.0), 0
        self.frozen = None  # a stamp to repeat
        self.commands = graph.listen(kind, topic) if kind else None
        self.states = graph.listen(String, "follower/state", LATCHED)
        self.process = graph.start("follower_node", **USUAL | parameters)
        self._targets = graph.publisher(PointStamped, "tracker/target")
        graph.node.create_timer(0.03, self._publish)

    def _publish(self):
        target = PointStamped(point=self.point)
        target.header.stamp = self.graph.node.get_clock().now().to_msg()
        target.header.stamp.sec -= self.age
        target.header.stamp = self.frozen or target.header.stamp
        self._targets.publish(target)

    def reach(self, state):
        self.graph.wait_for(lambda: self.states and self.states[-1].data == state, state)

    def wait_for_log(self, text):
        self.graph.wait_for(lambda: text in self.process.log, f"{text!r} in the log")

    def moving(self):
        self.graph.wait_for(lambda: self.commands and self.commands[-1].angular.z, "a turn")
        return next(command for command in reversed(self.commands) if command.angular.z)

    def stopped(self):
        self.graph.wait_for(lambda: self.commands[-1] == Twist(), "a stop")

    def falls_silent(self):
        self.graph.wait_for(lambda: self.idle() == [], "silence")

    def every(self, period, kind, topic, make):
        """Publish what `make` gives, stamped; `message.header.stamp` is added to the present."""
        publisher = self.graph.publisher(kind, topic)

        def publish():
            message, now = make(), self.graph.node.get_clock().now().to_msg()
            now.sec += message.header.stamp.sec
            message.header.stamp = now
            publisher.publish(message)

        return self.graph.node.create_timer(period, publish)

    def idle(self, seconds=0.5):
        """Let time pass in which nothing is to be commanded; return what was."""
        before, ticks = len(self.commands), []
        self.graph.node.create_timer(seconds, lambda: ticks.append(None))
        self.graph.wait_for(lambda: ticks)
        return self.commands[before:]
