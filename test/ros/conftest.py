"""Fixtures for tests that talk to nodes in other processes, over DDS."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 (rclpy) is not installed")

from pafimocs_ros.ros.isolation import private_domain
from ros.graph import Graph


@pytest.fixture
def graph(tmp_path, monkeypatch):
    """A `Graph` in a loopback domain of its own. Its processes end with the test."""
    for name, value in (private_domain() | {"ROS_LOG_DIR": str(tmp_path)}).items():
        monkeypatch.setenv(name, value)
    graph = Graph(tmp_path)
    yield graph
    graph.close()
