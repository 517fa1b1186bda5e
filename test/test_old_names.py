"""Programs and pickles that were made with released names keep working."""

import importlib
import pickle
import subprocess
import sys

import pytest

import pafimocs_ros
from pafimocs_ros._renamed import MODULES, NAMES


def imported(path):
    if path.startswith("ros."):
        pytest.importorskip("rclpy", reason="ROS 2 (rclpy) is not installed")
    if "detections" in path:
        pytest.importorskip("vision_msgs", reason="vision_msgs is not installed")
    return importlib.import_module(f"pafimocs_ros.{path}")


def run(*words):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("old", MODULES)
def test_an_old_module_is_the_new_one(old):
    module = imported(old)
    assert module is imported(MODULES[old])
    assert module.__spec__.name == f"pafimocs_ros.{MODULES[old]}"


@pytest.mark.parametrize("old", NAMES)
def test_an_old_name_is_the_new_thing(old):
    (path, name), (new_path, new_name) = old.split(":"), NAMES[old].split(":")
    assert getattr(imported(path), name) is getattr(imported(new_path), new_name)


def test_every_way_to_import_works_in_a_new_process():
    done = run(
        "-c",
        "import pafimocs_ros\n"
        "pafimocs_ros.boxes.Box, pafimocs_ros.tracking.tracker.Tracker\n"
        "pafimocs_ros.vision.picture.Picture\n"
        "from pafimocs_ros.vision import fourier\n"
        "from pafimocs_ros.tracking.presence import *\n"
        "from pafimocs_ros.media.bag_salvage import salvage\n"
        "import pafimocs_ros.vision.sizer as sizer\n"
        "print(Presence.__name__, sizer.Sizer.__name__)",
    )
    assert done.stdout.split() == ["LossDetector", "ScaleEstimator"], done.stderr


def test_an_old_module_runs_as_a_program():
    pytest.importorskip("rclpy", reason="ROS 2 (rclpy) is not installed")
    done = run("-m", "pafimocs_ros.ros.follower_node", "--ros-args", "--no-such-option")
    assert done.returncode
    assert "--no-such-option" in done.stdout + done.stderr


def test_a_name_that_never_was_is_still_missing():
    with pytest.raises(ImportError):
        from pafimocs_ros.vision.sizer import Resizer  # noqa: F401
    with pytest.raises(ImportError):
        import pafimocs_ros.vision.nothing  # noqa: F401


def test_an_old_pickle_opens():
    stored = b"cpafimocs_ros.boxes\nBox\n(F1.0\nF2.0\nF3.0\nF4.0\ntR."
    assert pickle.loads(stored) == pafimocs_ros.Box(1, 2, 3, 4)
    assert pickle.loads(b"cpafimocs_ros.tracking.presence\nPresence\n)R.").lost is False


def test_pickled_settings_take_the_defaults_of_those_added_since():
    config = pafimocs_ros.Config(preset="paper", seed=3)
    older = pafimocs_ros.Config(preset="paper", seed=3)
    del vars(older)["camera_roll"], vars(older)["particles"]
    assert pickle.loads(pickle.dumps(older)) == config


@pytest.mark.parametrize("name", pafimocs_ros.__all__)
def test_the_common_things_are_at_the_top(name):
    assert getattr(getattr(pafimocs_ros, name), "__name__", name) == name
