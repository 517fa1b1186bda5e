"""Fixtures for tests that talk to nodes in other processes, over DDS."""

import socket
from contextlib import suppress

import pytest

pytest.importorskip("rclpy", reason="ROS 2 (rclpy) is not installed")

from pafimocs_ros.media.bags.writer import write_image_bag
from pafimocs_ros.ros.common.isolation import private_domain

from ros.graph import Graph
from ros.stage import VIDEO, Stage


@pytest.fixture
def domain():
    """The variables of a domain that no other test takes, even before or between its nodes."""
    with socket.socket(socket.AF_UNIX) as claim:
        for variables in (private_domain() for _ in range(100)):
            with suppress(OSError):  # a name with no file, which is freed however the process ends
                claim.bind(f"\0pafimocs-test-domain-{variables['ROS_DOMAIN_ID']}")
                break
        else:
            pytest.fail("no ROS domain is free")
        yield variables


@pytest.fixture
def graph(domain, tmp_path, monkeypatch):
    """A `Graph` in a loopback domain of its own. Its processes end with the test."""
    folders = dict.fromkeys(["ROS_LOG_DIR", "ROS_HOME"], str(tmp_path))
    for name, value in (domain | folders).items():
        monkeypatch.setenv(name, value)
    graph = Graph(tmp_path)
    yield graph
    graph.close()


@pytest.fixture
def stage(graph):
    """Listeners to `/tracker`, which the test then starts."""
    return Stage(graph)


@pytest.fixture
def bag(tmp_path):
    """The first second of the stage's video, on `/image`."""
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    write_image_bag(tmp_path / "bag", map(VIDEO.image, range(30)))
    return tmp_path / "bag"
