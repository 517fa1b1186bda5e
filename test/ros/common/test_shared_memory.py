"""A process that publishes images has room for them in Fast DDS's shared memory."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import cv2
import pytest
from rclpy.qos import qos_profile_sensor_data
from rclpy.utilities import get_rmw_implementation_identifier
from sensor_msgs.msg import Image

from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.isolation import private_domain

from ros.stage import VIDEO, header

pytestmark = pytest.mark.skipif(
    "fastrtps" not in get_rmw_implementation_identifier(), reason="the middleware is not Fast DDS"
)

MEGABYTE = 2**20
PROFILE = Path(__file__).parents[3] / "config/fastdds_large_images.xml"
BARE_NODE = """
from rclpy.node import Node
from pafimocs_ros.ros.common.running import run_node
def make():
    node = Node("bare")
    print("ready", flush=True)
    return node
run_node(make)
"""
LISTENER = """
import rclpy
from geometry_msgs.msg import PointStamped
from rclpy.qos import qos_profile_sensor_data as best_effort
rclpy.init()
node = rclpy.create_node("listener")
show = lambda m: print(f"<{m.header.stamp.sec}.{m.header.stamp.nanosec}>", flush=True)
node.create_subscription(PointStamped, "tracker/target", show, best_effort)
rclpy.spin(node)
"""


def largest_segment(graph, *wrapper, **variables):
    """Return the megabytes of a new node's segment, and its log."""
    process = graph.run(*wrapper, sys.executable, "-c", BARE_NODE, **variables)
    graph.wait_for(lambda: "ready" in process.log, "the node")
    return mapped_megabytes(process), process.log


def mapped_megabytes(process):
    """The largest segment that it has mapped, which is its own until it hears from another."""
    maps = Path(f"/proc/{process.popen.pid}/maps").read_text()
    spans = re.findall(r"^(\w+)-(\w+) .* /dev/shm/fast\w+_[0-9a-f]{16}$", maps, re.MULTILINE)
    sizes = [int(end, 16) - int(start, 16) for start, end in spans]
    return max(sizes, default=0) // MEGABYTE


@pytest.mark.slow
def test_a_held_up_listener_gets_its_targets_while_the_debug_image_is_watched(graph, stage):
    picture = cv2.resize(VIDEO.image(0), (640, 480))
    drawn = graph.listen(Image, "tracker/debug_image", 5)
    listener = graph.run(sys.executable, "-c", LISTENER)
    stage.start(solver="batched", initial_box="260,177,120,126").open_camera()
    assert mapped_megabytes(stage.process) > 1
    headers = map(header, range(10_000))

    def show():
        stamped = next(headers)
        stage.show(image_message(picture, stamped))
        return stamped

    graph.wait_for(lambda: show() and drawn and "<" in listener.log, "all to be connected")

    def is_heard(stamped):
        return f"<{stamped.stamp.sec}.{stamped.stamp.nanosec}>" in listener.log

    def outlasts_a_hold():
        listener.popen.send_signal(signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, listener.popen.pid, os.WSTOPPED)
            sent = show()
            graph.wait_for(lambda: drawn[-1].header == sent, "the debug image")
        finally:
            listener.popen.send_signal(signal.SIGCONT)
        later = []
        graph.wait_for(lambda: any(map(is_heard, [sent, *later])) or later.append(show()))
        return is_heard(sent)

    for _ in range(6):
        began = time.monotonic()
        # Fast DDS takes a listener for dead after a second, which a busy machine may bring about.
        assert outlasts_a_hold() or time.monotonic() - began > 0.9


def test_a_best_effort_camera_is_told_of_the_profile(graph, stage):
    stage.start().open_camera(qos=qos_profile_sensor_data)
    stage.wait_for_log("/image is best effort: under Fast DDS")
    assert PROFILE.name in stage.process.log


def test_a_users_own_profile_is_left_alone(graph, tmp_path):
    own = tmp_path / "own.xml"
    own.write_text(re.sub(r"(?<=<segment_size>)\d+", str(3 * MEGABYTE), PROFILE.read_text()))
    names = (f"{name}_DEFAULT_PROFILES_FILE" for name in ("FASTRTPS", "FASTDDS"))
    assert largest_segment(graph, **dict.fromkeys(names, str(own)))[0] == 3


@pytest.mark.parametrize(("room", "taken"), [(64, 16), (20, 5), (3, 0)])
def test_the_segment_fits_the_room_that_there_is(graph, room, taken):
    script = f'mount -t tmpfs -o size={room}m tmpfs /dev/shm && exec "$@"'
    wrapper = "unshare", "--mount", "sh", "-c", script, "sh"
    if subprocess.run([*wrapper, "true"], capture_output=True, check=False).returncode:
        pytest.skip("mounting a /dev/shm of its own needs root")
    size, log = largest_segment(graph, *wrapper)
    assert size == taken
    assert ("--shm-size" in log) == (not taken)


def test_a_private_domain_is_never_the_users_own(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "42")
    assert "42" not in {private_domain()["ROS_DOMAIN_ID"] for _ in range(1000)}
