"""The installed launch files under `ros2 launch`, as `colcon test` runs them."""

import shutil
import signal

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from pafimocs_ros import Config

from ros.stage import FIRST_BOX, VIDEO, Stage, is_on

# Not `launch`: without the real module, the folder of that name would be imported.
pytest.importorskip("launch_ros", reason="launch_ros is not installed")

pytestmark = pytest.mark.slow

BOX = f"initial_box:=[130, {FIRST_BOX[1]}, 60, 63]"  # whole numbers and a fraction, mixed


@pytest.fixture
def launch(graph):
    from ament_index_python import get_packages_with_prefixes

    if not shutil.which("ros2") or "pafimocs_ros" not in get_packages_with_prefixes():
        pytest.skip("needs the ros2 command and the package built and sourced")
    return lambda *arguments: graph.run("ros2", "launch", "pafimocs_ros", *arguments)


def assert_parameters(graph, expected):
    answer = graph.call(GetParameters, "/tracker/get_parameters", names=list(expected))
    values = map(parameter_value_to_python, answer.values)
    assert dict(zip(expected, values, strict=True)) == expected


def test_track_gives_boxes_and_ends_on_ctrl_c(graph, launch):
    stage = Stage(graph, "/robot/eyes")
    names = "namespace:=robot", "tracker_name:=eyes", "image:=/camera/image_raw"
    process = launch("track.launch.py", BOX, *names)
    assert is_on(stage.open_camera("/camera/image_raw").play(range(5)), VIDEO.box(4))
    assert process.kill(signal.SIGINT) == 0
    assert "finished cleanly" in process.log
    assert "Traceback" not in process.log


def test_the_shipped_file_leaves_the_preset_alone(graph, launch):
    launch("track.launch.py", "preset:=paper")
    assert_parameters(graph, Config(preset="paper").as_values())


@pytest.mark.parametrize("node", ["/**", "tracker", "/tracker"])
def test_an_argument_beats_the_file(graph, launch, tmp_path, node):
    file = tmp_path / "mine.yaml"
    values = "{preset: paper, solver: cvxopt, particles: 7, lossless: false}"
    file.write_text(f"{node}:\n  ros__parameters: {values}")
    launch("track.launch.py", f"params_file:={file}", "solver:=batched", "lossless:=true")
    config = Config(preset="paper", solver="batched", particles=7)
    assert_parameters(graph, config.as_values() | {"lossless": True})


def test_replay_tracks_a_whole_bag_and_ends_with_it(graph, stage, launch, bag):
    assert launch("replay.launch.py", f"bag:={bag}", BOX, "lossless:=true").wait() == 0
    graph.wait_for(lambda: len(stage.boxes) == 30)
    assert is_on(stage.boxes[-1], VIDEO.box(29))


@pytest.mark.parametrize(
    "arguments",
    [("track.launch.py", "params_file:=missing"), ("replay.launch.py", "bag:=missing")],
)
def test_a_missing_file_fails_the_launch(launch, arguments):
    process = launch(*arguments)
    assert process.wait() != 0
    assert "missing" in process.log
