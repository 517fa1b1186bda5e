"""The files around the code say what the code does."""

import re
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import yaml

import pafimocs_ros
from pafimocs_ros.following.settings import FollowerSettings

ROOT = Path(__file__).parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
DEPENDENCIES = {each.text for each in MANIFEST.iter("exec_depend")}
OPTIONAL_ROS_PACKAGES = {"hri_msgs"}  # rosdep would fail on a release that lacks it
FROM_EXTRAS = {"lz4", "rosbags"}
# Each module's key for rosdep, and its name for pip.
LIBRARIES = {
    "cv2": ("python3-opencv", "opencv-contrib-python-headless"),
    "cvxopt": ("python3-cvxopt", "cvxopt"),
    "matplotlib": ("python3-matplotlib", "matplotlib"),
    "numpy": ("python3-numpy", "numpy"),
    "PIL": ("python3-pil", "Pillow"),
    "scipy": ("python3-scipy", "scipy"),
    "tornado": ("python3-tornado", "tornado"),
    "tqdm": ("python3-tqdm", "tqdm"),
    "yaml": ("python3-yaml", "PyYAML"),
}


def test_the_manifest_has_the_version_of_the_code():
    assert MANIFEST.findtext("version") == pafimocs_ros.__version__


def test_the_manifest_names_every_ros_package_that_is_imported():
    sources = [*ROOT.glob("pafimocs_ros/ros/**/*.py"), *ROOT.glob("launch/*.py")]
    text = "\n".join(path.read_text(encoding="utf-8") for path in sources)
    ros_like = r"\w+_(?:msgs|srvs|interfaces)|rclpy|cv_bridge|launch\w*|ament\w+"
    imported = set(re.findall(rf"^\s*(?:from|import) ({ros_like})\b", text, re.MULTILINE))
    assert "rclpy" in imported
    assert imported - DEPENDENCIES == OPTIONAL_ROS_PACKAGES


def test_the_manifest_and_setup_name_every_library_that_is_imported():
    text = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("pafimocs_ros/**/*.py"))
    imported = set(re.findall(r"^(?:from|import) (\w+)", text, re.MULTILINE))
    setup = (ROOT / "setup.py").read_text(encoding="utf-8")
    required = re.search(r"install_requires=\[(.*?)\]", setup, re.DOTALL)[1]
    assert set(re.findall(r'"([\w-]+)', required)) == {pip for _, pip in LIBRARIES.values()}
    assert {key for key, _ in LIBRARIES.values()} <= DEPENDENCIES
    known = {"pafimocs_ros", *sys.stdlib_module_names, *DEPENDENCIES, *OPTIONAL_ROS_PACKAGES}
    assert imported - known - FROM_EXTRAS == set(LIBRARIES)


def test_no_two_test_files_share_a_name():
    """ROS's pytest plugins, wherever they are on, import a test file by its bare name."""
    names = Counter(path.name for path in ROOT.glob("test/**/test_*.py"))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_followers_file_holds_its_defaults():
    shipped = yaml.safe_load((ROOT / "config" / "follower.yaml").read_text(encoding="utf-8"))
    defaults = FollowerSettings().as_values()
    del defaults["enable_stamped_cmd_vel"]  # any value would count as the user's choice
    assert shipped == {"/**": {"ros__parameters": defaults}}


def test_the_followers_page_lists_every_parameter_as_declared():
    page = (ROOT / "docs" / "following.md").read_text(encoding="utf-8")
    for name, each in FollowerSettings.declared().items():
        default = f"{str(each.default).lower()} {each.unit}".strip()
        assert f"| `{name}` | {default} | {'yes' if each.live else 'no'} | {each.meaning} |" in page
