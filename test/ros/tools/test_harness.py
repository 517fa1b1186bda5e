"""The demo and the benchmark, each of which starts the node by itself."""

import os
import re

import pytest

from pafimocs_ros import Config
from pafimocs_ros.benchmark.plan import Plan
from pafimocs_ros.cli.main import main
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.ros.tools import node_benchmark


def test_the_demo_gets_a_box_and_a_picture_from_the_node_for_each_frame(tmp_path, capsys):
    domain = os.environ.get("ROS_DOMAIN_ID")
    assert main(["demo", "--frames", "12", "--out", str(tmp_path)]) == 0
    report, progress = capsys.readouterr()
    assert "frame 6 of 12" in progress
    assert "tracker_node" in report
    assert "held on 12 of 12 frames" in report
    assert len(list(open_source(tmp_path / "demo.mp4"))) == 12
    assert os.environ.get("ROS_DOMAIN_ID") == domain


def test_a_node_that_cannot_start_gives_its_reason_and_no_video(tmp_path, capsys):
    assert main(["demo", "--preset", "learned", "--out", str(tmp_path)]) == 2
    assert re.search("the node has ended.*NanoTrack", capsys.readouterr().err)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_benchmark_measures_the_node(capsys):
    sections = ["--section", "latency", "--section", "memory"]
    assert main(["bench", *sections, "--frames", "5", "--rounds", "1", "--memory-frames", "5"]) == 0
    latency, memory = capsys.readouterr().out.split("## Node memory")
    answered = re.findall(r"\| (header echo|cvxopt|batched) +\| [1-5] of 5", latency)
    assert len(answered) == 3
    *_, peak, with_a_box = re.findall(r"[\d.]+", memory)
    assert float(peak) > 20
    assert with_a_box == "5"


@pytest.mark.slow
def test_the_benchmark_counts_the_nodes_cpu_time_at_both_sizes():
    plan = Plan(Config(solver="batched"), ["default"], [], frames=12, rounds=1, memory_frames=1)
    echo, tracker = node_benchmark.cpu(plan).rows
    assert (echo["node"], tracker["node"]) == ("header echo", "batched")
    assert tracker["640x480 ms"] > 0
    assert tracker["1920x1080 ms"] > 0
    assert tracker["own, 1920x1080"] == tracker["1920x1080 ms"] - echo["1920x1080 ms"]
