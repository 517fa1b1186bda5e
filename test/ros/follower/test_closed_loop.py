"""Tracker and follower in their own processes, steering a simulated robot. `-s` prints figures."""

import cmath
import itertools
import math
import re

import numpy as np
import pytest
from face_scenes import ONLY_IN_FULL
from geometry_msgs.msg import TwistStamped
from rosgraph_msgs.msg import Clock

from pafimocs_ros.cli.main import main
from pafimocs_ros.following.simulation import pacer, walker
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.ros.tools import harness
from pafimocs_ros.ros.tools.closed_loop import RATE, closed_loop
from pafimocs_ros.ros.tools.robot_camera import RobotCamera

pytestmark = pytest.mark.slow

NEAR = 1.0  # m, at which the face is 38 px wide
WALK = 4.0  # s


def run(walk, seconds, camera, odometry=True, **follower):
    follower = {"distance": 0, "max_pan": 7} | follower
    with closed_loop(walk, camera, {"solver": "batched"}, follower, odometry) as loop:
        return [shot for shot, _ in loop.run(round(seconds * RATE))]


def walker_then_pacer(time):
    """The pacer sets off at the walker's speed, so that one run holds both."""
    if time < WALK:
        return walker(NEAR)(time)
    return pacer(1)(time - WALK) * walker(NEAR)(WALK)


@pytest.mark.parametrize(
    ("roll", "drive", "odometry"),
    [
        pytest.param(0, "base", True, id="upright"),
        pytest.param(90, "head", True, id="sideways head", marks=ONLY_IN_FULL),
        pytest.param(180, "base", False, id="upside down without odometry", marks=ONLY_IN_FULL),
    ],
)
def test_the_walker_and_the_pacer_stay_in_the_middle(roll, drive, odometry):
    camera = RobotCamera(roll=roll, delay=0.1)  # and up to two frames in the tracker
    shots = run(walker_then_pacer, WALK + math.tau, camera, odometry, drive=drive)
    errors = np.degrees([shot.bearing for shot in shots])
    lag = errors[round((WALK - 1) * RATE) : round(WALK * RATE)].mean()
    pacing = math.sqrt(np.mean(errors[round(WALK * RATE) :] ** 2))
    print(f"lag {lag:.1f} degrees, pacer {pacing:.1f} degrees RMS")
    assert abs(lag) <= 2
    assert pacing <= 5


def test_the_base_drives_up_to_a_face_and_then_stands_still():
    camera = RobotCamera(calibrated=False)
    shots = run(lambda _: cmath.rect(1.15, 0.3), 9, camera, distance=0.8)
    settled = shots[5 * RATE :]
    still = np.mean([shot.command == (0, 0) for shot in settled])
    print(f"zero on {still:.0%} of periods, at {settled[-1].distance:.2f} m")
    assert still >= 0.95
    assert 0.8 < settled[-1].distance < 1.05
    assert abs(settled[-1].bearing) < 0.04


def test_the_demo_cannot_reach_a_robot_in_the_domain_that_it_has_drawn(graph, monkeypatch):
    monkeypatch.setattr(harness, "private_domain", dict)  # so it stays in the graph's
    heard = [graph.listen(TwistStamped, "/cmd_vel"), graph.listen(Clock, "/clock")]

    def topics():
        nodes = [each for each in graph.node.get_node_names_and_namespaces() if each[0] != "test"]
        lists = (graph.node.get_publisher_names_and_types_by_node(*each) for each in nodes)
        return [name for name, _ in itertools.chain(*lists)]

    with closed_loop(walker(NEAR), RobotCamera(), {"solver": "batched"}, {}) as loop:
        assert any(shot.command[1] for shot, _ in loop.run(15))
        graph.wait_for(lambda: any(name.endswith("cmd_vel") for name in topics()), "the follower")
        assert [name for name in topics() if not re.match("/pafimocs_[0-9a-f]{32}/", name)] == []
    assert heard == [[], []]


def test_the_demo_leaves_a_video_and_a_plot(tmp_path, capsys):
    command = ["demo", "--follow", "--frames", "20", "--solver", "batched", "--out", str(tmp_path)]
    assert main(command) == 0
    assert "degrees RMS" in capsys.readouterr().out
    frames = list(open_source(tmp_path / "follow.mp4"))
    assert (len(frames), frames[0].image.shape) == (20, (720, 640, 3))
    assert (tmp_path / "follow.png").read_bytes().startswith(b"\x89PNG")
    assert main(command) == 2  # rather than overwrite them
