"""A tracker node in another process, with a camera and listeners in this one."""

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped
from sensor_msgs.msg import Image
from std_msgs.msg import Header, String

from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.face_detection import Cascade
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.messages import box_from, box_message, stamp_at

from ros.graph import LATCHED, node_command

VIDEO = PortraitVideo(size=(320, 240), face_width=60)
FIRST_BOX = list(VIDEO.box(0))


def needs_cascade(test):
    try:
        Cascade()
    except InputError as error:
        return pytest.mark.skip(reason=str(error))(test)
    return test


def header(index, start=100):
    """The header of a frame of a 30 Hz stream."""
    return Header(stamp=stamp_at(start * 10**9 + index * 10**9 // 30), frame_id="optical")


def frame(index, stamped=None):
    return image_message(VIDEO.image(index), stamped or header(index))


def held_until(gate, method):
    """A prelude that makes a method say so in the log, and then wait until a file exists."""
    return f"""
import os, time, pafimocs_ros.networks.face_detection, pafimocs_ros.tracking.faces.finding
def held(*arguments, method={method}, **named):
    print("held at the gate", flush=True)
    while not os.path.exists({str(gate)!r}):
        time.sleep(0.01)
    return method(*arguments, **named)
{method} = held
"""


def is_on(message, box, least_overlap=0.6):
    """Tell whether a box message lies on a box."""
    return bool(message.polygon.points) and overlap(box_from(message), box) > least_overlap


class Stage:
    """Listens to the tracker called `name`; `open_camera` then gives it a camera."""

    def __init__(self, graph, name="/tracker"):
        self.graph, self.name = graph, name
        self.boxes = graph.listen(PolygonStamped, f"{name}/box")
        self._states = graph.listen(String, f"{name}/state", LATCHED)
        self._reports = graph.listen(DiagnosticArray, "/diagnostics")
        self._start_box = graph.node.create_publisher(PolygonStamped, f"{name}/start_box", 10)
        self.process = self.camera = None

    def start(self, *ros_arguments, prelude="", **parameters):
        """`prelude` is Python code that runs first, to damage the node's environment."""
        parameters = {"diagnostics_period": 0.2, "image_timeout": 600} | parameters
        python, option, program, *rest = node_command("tracker_node", *ros_arguments, **parameters)
        self.process = self.graph.run(python, option, f"{prelude}\n{program}", *rest)
        return self

    def open_camera(self, topic="/image", kind=Image, qos=100):
        self.camera = self.graph.publisher(kind, topic, qos)
        self.settle()
        return self

    def settle(self):
        """Wait until the node has matched every listener, which a fresh report shows."""
        self.graph.wait_for(lambda: self.states, "the latched state")
        self.next_report()

    @property
    def states(self):
        return [message.data for message in self._states]

    @property
    def reports(self):
        """Each diagnostic status as a dictionary, with its level and message among the values."""
        return [
            {"level": status.level, "message": status.message}
            | {pair.key: pair.value for pair in status.values}
            for report in self._reports
            for status in report.status
            if status.name.startswith(f"{self.name}:")
        ]

    def show(self, message):
        """Publish a frame and return the box that answers it."""
        seen = len(self.boxes)
        self.camera.publish(message)
        return self.box_for(message.header, seen)

    def box_for(self, stamped, seen=0):
        def answers():
            return [box for box in self.boxes[seen:] if box.header == stamped]

        return self.graph.wait_for(answers, f"the box for {stamped}")[-1]

    def play(self, indices):
        """Show frames of the video one by one, and return the last box."""
        return [self.show(frame(index)) for index in indices][-1]

    def show_still(self, picture, indices):
        """Show one picture under the headers of several frames, and return all the boxes."""
        return [self.show(image_message(picture, header(index))) for index in indices]

    def send_box(self, box, stamped=None):
        self._start_box.publish(box_message(box, stamped or Header()))

    def next_report(self, containing=""):
        seen = len(self.reports)

        def matching():
            return [report for report in self.reports[seen:] if containing in report["message"]]

        return self.graph.wait_for(matching, f"diagnostics that say {containing!r}")[0]

    def report_with(self, name, value):
        """Wait for a value, since the next report may have left the node before the change."""
        self.next_report()

        def fitting():
            newest = self.reports[-1]
            return newest if newest.get(name) == str(value) else None

        return self.graph.wait_for(fitting, f"diagnostics with {name} at {value}")

    def wait_for_log(self, text):
        self.graph.wait_for(lambda: text in self.process.log, f"{text!r} in the log")
