"""The installed launch files under `ros2 launch`, as `colcon test` runs them."""

import itertools
import os
import re
import shutil
import signal
from urllib.request import ProxyHandler, build_opener

import cv2
import pytest
from geometry_msgs.msg import Twist
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pafimocs_ros import Config

from ros.stage import FIRST_BOX, VIDEO, Stage, frame, header, is_on

# Not `launch`: without the real module, the folder of that name would be imported.
pytest.importorskip("launch_ros", reason="launch_ros is not installed")

pytestmark = pytest.mark.slow

BOX = f"initial_box:=[130, {FIRST_BOX[1]}, 60, 63]"  # whole numbers and a fraction, mixed
PARENT = """
from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace

def ours(name, **arguments):
    file = get_package_share_path("pafimocs_ros") / "launch" / f"{name}.launch.py"
    return IncludeLaunchDescription(str(file), launch_arguments=arguments.items())

def declare(**defaults):
    arguments = [DeclareLaunchArgument(name, default_value=defaults[name]) for name in defaults]
    shown = [part for name in defaults for part in (f" {name}=", LaunchConfiguration(name))]
    return [*arguments, LogInfo(msg=["parent has", *shown])]

def generate_launch_description():
    return LaunchDescription([ACTIONS])
"""


@pytest.fixture
def launch(graph):
    from ament_index_python import get_packages_with_prefixes

    if not shutil.which("ros2") or "pafimocs_ros" not in get_packages_with_prefixes():
        pytest.skip("needs the ros2 command and the package built and sourced")
    return lambda *arguments: graph.run("ros2", "launch", "pafimocs_ros", *arguments)


@pytest.fixture
def launch_parent(graph, launch, tmp_path):
    """Launch a file that holds these actions, of which `ours(...)` includes one of the package."""

    def run(actions, *arguments):
        file = tmp_path / "parent.launch.py"
        file.write_text(PARENT.replace("ACTIONS", actions))
        return graph.run("ros2", "launch", file, *arguments)

    return run


def assert_parameters(graph, expected, node="/tracker"):
    def read():
        answer = graph.call(GetParameters, f"{node}/get_parameters", names=list(expected))
        values = list(map(parameter_value_to_python, answer.values))
        return len(values) == len(expected) and None not in values and values

    values = graph.wait_for(read, f"{node} to declare its parameters")
    assert dict(zip(expected, values, strict=True)) == expected


def wait_for_subscriber(graph, topic, node):
    def listens():
        return node in [
            each.node_name for each in graph.node.get_subscriptions_info_by_topic(topic)
        ]

    graph.wait_for(listens, f"{node} to subscribe to {topic}")


def assert_replayed(graph, stage):
    """Every frame up to the last. The player does not wait for this listener to be matched."""

    def indices():
        stamps = [box.header.stamp for box in stage.boxes]
        return [round((stamp.sec - 1 + stamp.nanosec / 1e9) * 30) for stamp in stamps]

    graph.wait_for(lambda: 29 in indices(), "the last frame's box")
    assert indices() == list(range(indices()[0], 30))
    assert is_on(stage.boxes[-1], VIDEO.box(29))


def assert_refused(process, cause):
    assert process.wait() != 0
    with pytest.raises(ProcessLookupError):  # nothing is left of its process group
        os.killpg(process.popen.pid, signal.SIGKILL)
    assert cause in process.log


def parameter_file(path, **values):
    path.write_text(f"/**:\n  ros__parameters: {values}")
    return path


def test_track_gives_boxes_and_ends_on_ctrl_c(graph, launch):
    stage = Stage(graph, "/robot/eyes")
    names = "namespace:=robot", "tracker_name:=eyes", "image:=/camera/image_raw"
    process = launch("track.launch.py", BOX, *names, "driver:=usb_cam")
    assert is_on(stage.open_camera("/camera/image_raw").play(range(5)), VIDEO.box(4))
    assert process.kill(signal.SIGINT) == 0
    assert "finished cleanly" in process.log
    assert "driver has no effect without camera_node" in process.log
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


def test_follow_turns_the_base_and_stops_it_on_ctrl_c(graph, launch, tmp_path):
    stage, commands = Stage(graph, "/robot/eyes"), graph.listen(Twist, "/robot/wheels")
    patient = parameter_file(tmp_path / "follower.yaml", timeout=30)
    names = "namespace:=robot", "tracker_name:=eyes", "cmd_vel:=wheels", "odom:=wheel_odometry"
    box = "initial_box:=" + ",".join(map(str, VIDEO.box(20)))
    process = launch(
        "follow.launch.py", box, *names, "enabled:=true", f"follower_params_file:={patient}"
    )
    stage.open_camera("/robot/image")
    wait_for_subscriber(graph, "/robot/wheel_odometry", "follower")
    wait_for_subscriber(graph, "/robot/eyes/track_id", "follower")

    def turn():
        stage.show(frame(20, Header(stamp=graph.node.get_clock().now().to_msg())))
        return commands and commands[-1].angular.z

    offset = VIDEO.box(20).centre[0] - VIDEO.image(20).shape[1] / 2
    assert graph.wait_for(turn, "a turn") * offset < 0
    assert process.kill(signal.SIGINT) == 0
    graph.wait_for(lambda: commands[-1] == Twist(), "a stop")
    assert "Traceback" not in process.log


def test_each_argument_reaches_its_node(graph, launch):
    tracker = "tracker_name:=eyes", "camera_roll:=90", "retarget_after:=0", "depth:=/range"
    exposure = "camera_node:=/webcam", "driver:=usb_cam"
    viewer = "view:=true", "view_host:=127.0.0.1", "view_port:=0"
    follower = "namespace:=robot", "disable_on_new_track:=true", "camera_pitch:=30"
    tracker += "face_choice:=central", "publish_tf:=true", "ros4hri:=false"
    process = launch("follow.launch.py", *follower, *tracker, *exposure, *viewer)
    expected = {"camera_roll": 90, "retarget_after": 0, "face_choice": "central"}
    assert_parameters(graph, expected | {"publish_tf": True, "ros4hri": False}, "/robot/eyes")
    expected = {"camera_roll": 90, "camera_pitch": 30, "enabled": False}
    expected["disable_on_new_track"] = True
    assert_parameters(graph, expected, "/robot/follower")
    assert_parameters(graph, {"camera_node": "/webcam", "driver": "usb_cam"}, "/robot/exposure")
    wait_for_subscriber(graph, "/robot/eyes/face", "exposure")
    assert_parameters(graph, {"tracker": "eyes"}, "/robot/viewer")
    graph.publisher(Image, "/range")
    wait_for_subscriber(graph, "/range", "eyes")
    address = graph.wait_for(lambda: re.search(r"http://127\.0\.0\.1:\S+", process.log))[0]
    with build_opener(ProxyHandler({})).open(address) as page:
        assert b"<html" in page.read()
    assert process.kill(signal.SIGINT) == 0
    assert process.log.count("finished cleanly") == 4


def test_track_finds_the_person_with_the_models_given(graph, stage, launch, real_data, tmp_path):
    photo = tmp_path / "the person.png"
    cv2.imwrite(str(photo), VIDEO.image(0))
    launch("track.launch.py", f"person:={photo}", f"model_dir:={real_data / 'models'}")
    assert_parameters(graph, {"person": str(photo), "model_dir": str(real_data / "models")})
    stage.open_camera()
    stamps = map(header, itertools.count())
    graph.wait_for(lambda: is_on(stage.show(frame(0, next(stamps))), VIDEO.box(0), 0.4), "the face")


def test_a_parents_own_arguments_stay_its_own(graph, launch_parent):
    own = "params_file='nav2.yaml', namespace='robot', use_sim_time='true', enabled='true'"
    process = launch_parent(
        f"*declare({own}), PushRosNamespace('robot'), ours('follow'), *declare({own})",
        "params_file:=my_nav2.yaml",
    )
    assert_parameters(graph, {"use_sim_time": False}, "/robot/tracker")
    assert_parameters(graph, {"enabled": False}, "/robot/follower")
    assert "ignores another file's enabled:=true" in process.log
    kept = "parent has params_file=my_nav2.yaml namespace=robot use_sim_time=true enabled=true"
    assert process.log.count(kept) == 2


def test_a_parent_gives_the_tracker_its_own_file(graph, launch_parent, tmp_path):
    file = parameter_file(tmp_path / "mine.yaml", particles=7)
    process = launch_parent(
        f"ours('track', tracker_params_file='{file}'),"
        "*declare(params_file='nav2.yaml', namespace='robot', use_sim_time='true')"
    )
    assert_parameters(graph, {"particles": 7})
    assert "parent has params_file=nav2.yaml namespace=robot use_sim_time=true" in process.log


@pytest.mark.parametrize(
    "actions",
    [
        "*declare(params_file='nav2.yaml'), ours('track', params_file='FILE')",
        "*declare(params_file='nav2.yaml'), "
        "GroupAction([ours('track')], launch_configurations={'params_file': 'FILE'})",
        "ours('track')",
    ],
    ids=["by the include", "by a group", "by the command line"],
)
def test_a_common_argument_that_is_meant_for_us_counts(graph, launch_parent, tmp_path, actions):
    file = parameter_file(tmp_path / "mine.yaml", particles=7)
    words = [] if "FILE" in actions else [f"params_file:={file}"]
    launch_parent(actions.replace("FILE", str(file)), *words)
    assert_parameters(graph, {"particles": 7})


def test_enabling_one_follower_does_not_enable_the_next(graph, launch_parent):
    launch_parent("ours('follow', namespace='a', enabled='true'), ours('follow', namespace='b')")
    assert_parameters(graph, {"enabled": True}, "/a/follower")
    assert_parameters(graph, {"enabled": False}, "/b/follower")


def test_replay_outlives_a_parents_process_and_leaves_its_clock(graph, stage, launch_parent, bag):
    process = launch_parent(
        f"ours('replay', bag='{bag}', lossless='true', rate='10'),"
        "ExecuteProcess(cmd=['false']), *declare(use_sim_time='false', image='mine')",
        BOX,
    )
    assert process.wait() == 0
    assert_replayed(graph, stage)
    assert "parent has use_sim_time=false image=mine" in process.log


def test_replay_tracks_a_whole_bag_and_ends_with_it(graph, stage, launch, bag):
    process = launch("replay.launch.py", f"bag:={bag}", BOX, "lossless:=true", "rate:=10")
    assert process.wait() == 0
    assert_replayed(graph, stage)


@pytest.mark.parametrize(
    "arguments",
    [
        "track.launch.py params_file:=missing",
        "track.launch.py view:=missing",
        "track.launch.py rviz:=missing",
        "follow.launch.py follower_params_file:=missing",
        "follow.launch.py tracker_params_file:=missing",
        "follow.launch.py enabled:=missing",
        "replay.launch.py bag:=missing",
        "replay.launch.py bag:=. lossless:=missing",
    ],
)
def test_a_bad_argument_fails_the_launch_and_leaves_no_node_running(launch, arguments):
    assert_refused(launch(*arguments.split()), "missing")


@pytest.mark.parametrize(
    "arguments",
    [
        "follow.launch.py enabled:=true preset:=missing",
        "follow.launch.py drive:=missing",
        "track.launch.py preset:=missing view:=true view_port:=0",
    ],
)
def test_a_node_that_cannot_start_fails_the_launch_and_ends_the_others(launch, arguments):
    assert_refused(launch(*arguments.split()), "not 'missing'")


def test_asking_for_an_rviz_that_is_not_installed_leaves_no_node_running(launch):
    if shutil.which("rviz2"):
        pytest.skip("RViz is installed")
    assert_refused(launch("follow.launch.py", "rviz:=true"), "rviz2")


def test_an_xml_parent_passes_its_file_and_its_clock(graph, launch, tmp_path):
    file, parent = parameter_file(tmp_path / "mine.yaml", particles=7), tmp_path / "a.launch.xml"
    parent.write_text(
        f"""<launch>
          <arg name="use_sim_time" default="true"/>
          <include file="$(find-pkg-share pafimocs_ros)/launch/track.launch.py">
            <arg name="tracker_params_file" value="{file}"/>
            <arg name="use_sim_time" value="$(var use_sim_time)"/>
          </include>
        </launch>"""
    )
    graph.run("ros2", "launch", parent)
    assert_parameters(graph, {"particles": 7, "use_sim_time": True})
