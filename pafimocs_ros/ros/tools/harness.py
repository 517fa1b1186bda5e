"""A node in a process of its own, with this process as its camera: for the demo and benchmark."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

import rclpy
from geometry_msgs.msg import PolygonStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image
from std_msgs.msg import Header

import pafimocs_ros
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Value
from pafimocs_ros.results.settings_file import format_settings
from pafimocs_ros.ros.common._environment import environment
from pafimocs_ros.ros.common._shared_memory import room_for_images
from pafimocs_ros.ros.common.images import image_message, reuse_memory_for
from pafimocs_ros.ros.common.isolation import private_domain
from pafimocs_ros.ros.common.messages import box_from, stamp_at
from pafimocs_ros.ros.tools._namespace import confined_to, private_namespace

_TIMEOUT = 60.0  # s; only a node that hangs takes this long
_POLL = 0.1  # s between looks at whether the node has died
_Item = TypeVar("_Item")


class Answer(NamedTuple):
    box: Box | None
    latency: float  # s from publishing the image to receiving this


class NodeHarness:
    """A frame is known by its stamp in nanoseconds, under which `answers` holds the node's box."""

    def __init__(self, node: Node, child: "subprocess.Popen[bytes]", log: Path) -> None:
        self.node = node
        self.pid = child.pid
        self.started = time.perf_counter()
        self.answers: dict[int, Answer] = {}
        self._child, self._log = child, log
        self._sent: dict[int, float] = {}
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._images = node.create_publisher(Image, "image", 5)
        node.create_subscription(PolygonStamped, "tracker/box", self._on_box, 100)

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    @property
    def connected(self) -> bool:
        return bool(self._images.get_subscription_count())

    def send(self, image: Array, stamp: int) -> None:
        message = image_message(image, Header(stamp=stamp_at(stamp), frame_id="camera"))
        self._sent[stamp] = time.perf_counter()
        self._images.publish(message)
        reuse_memory_for(message)

    def exchange(self, image: Array, stamp: int) -> Answer:
        """Send a frame and wait for its box."""
        self.send(image, stamp)
        return self.take(self.answers, stamp)

    def repeat(self, image: Array, rate: float, until: Callable[[], object]) -> int:
        """Show a still picture until something is heard of it. Return its last stamp."""
        give_up = time.perf_counter() + _TIMEOUT
        while time.perf_counter() < give_up:
            stamp = time.time_ns()
            self.send(image, stamp)
            if self.spin(1 / rate, until):
                return stamp
        raise self._failure("does not answer")

    def take(self, received: dict[int, _Item], stamp: int) -> _Item:
        """Wait until a subscription has stored something for a frame, and remove it."""
        if not self.spin(_TIMEOUT, lambda: stamp in received):
            raise self._failure("does not answer")
        return received.pop(stamp)

    def spin(self, seconds: float, until: Callable[[], object] = bool) -> bool:
        """Take in messages for this long; return True as soon as the condition holds."""
        end = time.perf_counter() + seconds
        while True:
            self._executor.spin_once(min(max(end - time.perf_counter(), 0), _POLL))
            if self._child.poll() is not None:
                raise self._failure("has ended")
            if until() or time.perf_counter() >= end:
                return bool(until())

    def _on_box(self, message: PolygonStamped) -> None:
        stamp = nanoseconds_of(message.header)
        latency = time.perf_counter() - self._sent.pop(stamp)
        self.answers[stamp] = Answer(box_from(message) if message.polygon.points else None, latency)

    def _failure(self, what: str) -> InputError:
        lines = self.log.splitlines() or ["nothing"]
        return InputError(f"the node {what}; its last log line: {lines[-1]}")


def nanoseconds_of(header: Header) -> int:
    return int(header.stamp.sec * 10**9 + header.stamp.nanosec)


@contextmanager
def running(executable: str, parameters: Mapping[str, Value]) -> Iterator[NodeHarness]:
    """Start a node of this package in a private domain and namespace, and end it afterwards."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(environment(private_domain() | {"ROS_LOG_DIR": str(folder)}))
        context, confinement = rclpy.Context(), confined_to(private_namespace())
        rclpy.init(
            args=confinement, context=context, signal_handler_options=SignalHandlerOptions.NO
        )
        stack.callback(context.shutdown)
        with room_for_images():
            node = rclpy.create_node("camera", context=context, enable_rosout=False)
        stack.callback(node.destroy_node)

        log, settings = folder / "node.log", folder / "node.yaml"
        settings.write_text(format_settings(parameters), encoding="utf-8")
        command = [sys.executable, "-m", _module_of(executable)]
        child = subprocess.Popen(
            [*command, *confinement, "--params-file", str(settings)],
            stdout=stack.enter_context(log.open("wb")),
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONPATH": _path_to_this_package()},
        )
        stack.callback(_end, child)
        yield NodeHarness(node, child, log)


def _module_of(executable: str) -> str:
    """`tracker_node` is `ros.tracker.node`; the nodes that are only tools lie beside this file."""
    role = executable.removesuffix("_node")
    if (Path(__file__).parents[1] / role).is_dir():
        return f"pafimocs_ros.ros.{role}.node"
    return f"{__package__}.{executable}"


def _path_to_this_package() -> str:
    paths = [os.environ.get("PYTHONPATH"), str(Path(pafimocs_ros.__file__).parents[1])]
    return os.pathsep.join(filter(None, paths))


def _end(child: "subprocess.Popen[bytes]") -> None:
    child.terminate()
    try:
        child.wait(_TIMEOUT)
    finally:
        child.kill()
