"""The architecture of docs/contributing.md, as read from the source."""

import ast
import re
import sys
from collections import Counter
from pathlib import Path

import pytest

import pafimocs_ros

PACKAGE = Path(pafimocs_ros.__file__).parent
LAYERS = [
    *("core", "solvers", "filters", "imaging", "illumination", "cues", "networks", "tracking"),
    *("following", "exposure", "media", "results", "evaluation", "paper", "benchmark", "viewer"),
    *("ros", "cli"),
]
MODULES = sorted(path for path in PACKAGE.glob("*/**/*.py") if "_retired" not in path.parts)
MOST_MODULES = 16  # in one folder

# The lowest layer that may use each library. Whatever else is imported must be part of ROS.
LIBRARIES = {
    "numpy": "core",
    "cv2": "core",
    "cvxopt": "solvers",
    "scipy": "solvers",
    "PIL": "imaging",
    "onnxruntime": "networks",
    "yaml": "media",
    "rosbags": "media",
    "lz4": "media",  # this and the next two come with rosbags
    "backports": "media",
    "compression": "media",
    "dask": "evaluation",
    "distributed": "evaluation",
    "jinja2": "evaluation",
    "aiohttp": "viewer",
    "tornado": "viewer",
    "matplotlib": "media",
    "tqdm": "evaluation",
}


def imported_names(source):
    """Every import, also those inside functions, as a list of its dotted parts."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            yield from (f"{module}.{alias.name}".split(".") for alias in node.names)


def is_allowed(name, layer):
    if name[0] in sys.stdlib_module_names:
        return True
    if name[0] == PACKAGE.name:
        # Neither the front door nor a released name that has moved is for the project's own use.
        needed = "core" if name[1:] in ([], ["__version__"]) else name[1]
        if needed not in LAYERS:
            return False
    elif name[0] in LIBRARIES:
        needed = LIBRARIES[name[0]]
    else:
        return layer == "ros" and name[0] != ""
    return LAYERS.index(needed) <= LAYERS.index(layer)


def offences(source, layer):
    return [".".join(name) for name in imported_names(source) if not is_allowed(name, layer)]


def test_imports_point_one_way():
    found = {}
    for path in MODULES:
        layer = path.relative_to(PACKAGE).parts[0]
        assert layer in LAYERS, f"{path} is in no known layer"
        if wrong := offences(path.read_text(encoding="utf-8"), layer):
            found[str(path.relative_to(PACKAGE))] = wrong
    assert MODULES
    assert found == {}


def test_no_folder_has_become_a_hall():
    sizes = Counter(path.parent for path in MODULES if path.name != "__init__.py")
    assert {folder.name: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


def test_the_contributors_page_lists_the_layers_in_this_order():
    page = (Path(__file__).parents[1] / "docs" / "contributing.md").read_text(encoding="utf-8")
    section = page.partition("## Architecture")[2]
    assert re.findall(r"^\| `([a-z]+)` \|", section, re.MULTILINE) == LAYERS


@pytest.mark.parametrize(
    ("source", "layer"),
    [
        ("from pafimocs_ros.imaging.picture import Picture", "filters"),
        ("from pafimocs_ros import media", "tracking"),
        ("from pafimocs_ros import Config", "solvers"),
        ("def late():\n    import pafimocs_ros.cli.main", "ros"),
        ("from ..cli import main", "ros"),
        ("import rclpy", "cli"),
        ("from sensor_msgs.msg import Image", "media"),
        ("import matplotlib.pyplot", "tracking"),
        ("from pafimocs_ros.boxes import Box", "cli"),
    ],
)
def test_an_import_the_wrong_way_is_noticed(source, layer):
    assert offences(source, layer)
