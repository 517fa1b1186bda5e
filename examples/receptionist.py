"""Greet each person once, when they face the robot, and turn to them.

Run it with `python examples/receptionist.py`, beside the tracker. A follower does the turning.
"""

import json
import time
from contextlib import suppress

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import String

NAMING_TIME = 1.0  # s to wait for a name, since `facing` can come before `named`


class Receptionist(Node):
    def __init__(self):
        super().__init__("receptionist")
        self.greeted = set()  # of ids
        self.names, self.facing_since = {}, {}  # by id
        self.tracker = self.create_client(SetParameters, "tracker/set_parameters")
        self.create_subscription(String, "tracker/events", self.on_event, 100)
        self.create_timer(1.0, self.turn_to_next)  # one at a time
        self.tracker.wait_for_service()
        print("Ready.", flush=True)  # events from before now are not told again

    def on_event(self, message):
        event = json.loads(message.data)
        if event["name"]:
            self.names[event["id"]] = event["name"]
        if event["event"] == "facing":
            self.facing_since[event["id"]] = time.monotonic()
        elif event["event"] in ("turned_away", "left"):
            self.facing_since.pop(event["id"], None)

    def turn_to_next(self):
        ready = {
            face
            for face, since in self.facing_since.items()
            if face in self.names or time.monotonic() - since >= NAMING_TIME
        }
        if waiting := ready - self.greeted:
            face = min(waiting)
            follow = Parameter("follow", value=str(face)).to_parameter_msg()
            answer = self.tracker.call_async(SetParameters.Request(parameters=[follow]))
            answer.add_done_callback(lambda done: self.greet(face, done.result().results[0]))

    def greet(self, face, result):
        if not result.successful:
            self.get_logger().warning(result.reason)
            self.facing_since.pop(face, None)
        elif face not in self.greeted:
            self.greeted.add(face)
            print(f"Hello, {self.names.get(face, 'visitor')}! (face {face})", flush=True)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Receptionist())
