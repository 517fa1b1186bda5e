"""The files around the code say what the code does."""

import re
from pathlib import Path
from xml.etree import ElementTree

import yaml

import pafimocs_ros
from pafimocs_ros.following.settings import FollowerSettings

ROOT = Path(__file__).parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()


def test_the_manifest_has_the_version_of_the_code():
    assert MANIFEST.findtext("version") == pafimocs_ros.__version__


def test_the_manifest_names_every_ros_package_that_is_imported():
    sources = [*ROOT.glob("pafimocs_ros/ros/**/*.py"), *ROOT.glob("launch/*.py")]
    text = "\n".join(path.read_text(encoding="utf-8") for path in sources)
    ros_like = r"\w+_(?:msgs|srvs|interfaces)|rclpy|cv_bridge|launch\w*|ament\w+"
    imported = set(re.findall(rf"^\s*(?:from|import) ({ros_like})\b", text, re.MULTILINE))
    assert "rclpy" in imported
    assert imported <= {each.text for each in MANIFEST.iter("exec_depend")}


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
