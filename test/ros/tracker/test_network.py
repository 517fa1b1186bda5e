"""Camera and tracker on two hosts, made of network namespaces that only see each other."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import cv2
import pytest

from ros.graph import node_command
from ros.stage import FIRST_BOX, VIDEO

pytestmark = pytest.mark.slow

PROFILE = Path(__file__).parents[3] / "config/fastdds_large_images.xml"
# Prints the message and the values of each diagnostic status as a line of JSON.
WATCHER = """
import json, rclpy
from diagnostic_msgs.msg import DiagnosticArray

def show(report):
    status = report.status[0]
    values = {pair.key: pair.value for pair in status.values}
    print(json.dumps(values | {"message": status.message}), flush=True)

rclpy.init()
node = rclpy.create_node("watcher")
node.create_subscription(DiagnosticArray, "/diagnostics", show, 100)
rclpy.spin(node)
"""


def ip(command):
    words = ["ip", *command.split()]
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


class Host:
    def __init__(self, graph, name, folder):
        self.name, self._graph = f"pafimocs-{os.getpid()}-{name}", graph
        self._memory = folder / name
        self._memory.mkdir()

    def run(self, *command, **variables):
        """Run with shared memory of this host's own, so that nothing can bypass the link."""
        script = f'mount --bind "{self._memory}" /dev/shm && exec "$@"'
        inside = "ip", "netns", "exec", self.name, "sh", "-c", script, "sh"
        return self._graph.run(
            *inside, *command, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", **variables
        )

    def set_link(self, state):
        ip(f"-n {self.name} link set cable {state}")

    def has_link(self):
        return "state UP" in ip(f"-n {self.name} link show type veth")

    def segment_sizes(self):
        return [file.stat().st_size for file in self._memory.iterdir()]


@pytest.fixture
def hosts(graph, tmp_path):
    camera, robot = Host(graph, "camera", tmp_path), Host(graph, "robot", tmp_path)
    with ExitStack() as cleanup:
        try:
            for host in camera, robot:
                ip(f"netns add {host.name}")
                cleanup.callback(ip, f"netns delete {host.name}")
            ip(f"-n {camera.name} link add cable type veth peer name cable netns {robot.name}")
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("making network namespaces needs iproute2 and root")
        for number, host in enumerate((camera, robot), start=1):
            ip(f"-n {host.name} address add 192.0.2.{number}/24 dev cable")
            ip(f"-n {host.name} link set lo up")
            host.set_link("up")
        # A link takes up to a second to come up, and Fast DDS looks for links only as it starts.
        graph.wait_for(lambda: camera.has_link() and robot.has_link(), "the link")
        yield camera, robot


@pytest.fixture
def camera_command(tmp_path):
    cv2.imwrite(str(tmp_path / "0.png"), VIDEO.image(0))
    return sys.executable, "-m", "pafimocs_ros", "play", tmp_path, "--rate", "15", "--loop"


def start_tracker(graph, host, **variables):
    """Return a function that waits for the next diagnostic report that fits a condition."""
    watcher = host.run(sys.executable, "-c", WATCHER)
    command = node_command("tracker_node", initial_box=FIRST_BOX, diagnostics_period=0.5)
    host.run(*command, **variables)

    def reports():
        return [json.loads(line) for line in watcher.log.splitlines() if line.endswith('"}')]

    def until(condition):
        seen = len(reports())
        graph.wait_for(lambda: any(map(condition, reports()[seen:])), "a report")
        return reports()[seen:]

    return until


def is_tracking(report):
    return "tracking" in report["message"].split("; ") and float(report["rate (Hz)"]) > 0


def silence(report):
    """The seconds without an image that a report claims."""
    claim = re.match(r"no image on /image for ([\d.]+) s", report["message"])
    return float(claim[1]) if claim else 0


def test_tracking_resumes_after_a_cut_link_and_a_camera_restart(graph, hosts, camera_command):
    camera, robot = hosts
    until = start_tracker(graph, robot)
    player = camera.run(*camera_command)
    until(is_tracking)

    camera.set_link("down")
    until(lambda report: silence(report) > 0)
    outage = until(lambda report: silence(report) >= 5)
    assert all("the link is down" in report["message"] for report in outage)
    assert {report["rate (Hz)"] for report in outage} == {"0.0"}
    assert len({report["received frames"] for report in outage}) == 1
    camera.set_link("up")
    until(is_tracking)

    player.kill()
    until(lambda report: silence(report) > 0)
    camera.run(*camera_command)
    assert until(is_tracking)[-1]["track id"] == "1"


def test_the_large_image_profile_keeps_other_hosts_reachable(graph, hosts, camera_command):
    camera, robot = hosts
    profile = {f"{name}_DEFAULT_PROFILES_FILE": str(PROFILE) for name in ("FASTRTPS", "FASTDDS")}
    until = start_tracker(graph, robot, **profile)
    camera.run(*camera_command, **profile)
    until(is_tracking)
    segment = int(re.search(r"<segment_size>(\d+)", PROFILE.read_text())[1])
    assert max(camera.segment_sizes()) >= segment > 10e6
