"""The architecture of docs/contributing.md, as read from the source."""

import ast
import re
import sys
from pathlib import Path

import pytest

import pafimocs_ros

PACKAGE = Path(pafimocs_ros.__file__).parent
LEAVES = ""  # the modules at the top of the package
LAYERS = [
    *(LEAVES, "solvers", "filters", "vision", "tracking", "following"),
    *("media", "evaluation", "benchmark", "ros", "cli"),
]
FRONT_DOORS = {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}
MODULES = sorted(set(PACKAGE.rglob("*.py")) - FRONT_DOORS)

# The lowest layer that may use each library. Whatever else is imported must be part of ROS.
LIBRARIES = {
    "numpy": LEAVES,
    "cv2": LEAVES,
    "cvxopt": "solvers",
    "scipy": "solvers",
    "yaml": "tracking",
    "rosbags": "media",
    "lz4": "media",  # this and the next two come with rosbags
    "backports": "media",
    "compression": "media",
    "dask": "evaluation",
    "distributed": "evaluation",
    "matplotlib": "evaluation",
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
        inner = name[1] if len(name) > 1 else LEAVES
        if inner in pafimocs_ros.__all__ and inner != "__version__":
            inner = "media"  # the front door imports everything below this
        needed = inner if inner in LAYERS else LEAVES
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
        layer = LEAVES if path.parent == PACKAGE else path.relative_to(PACKAGE).parts[0]
        assert layer in LAYERS, f"{path} is in no known layer"
        if wrong := offences(path.read_text(encoding="utf-8"), layer):
            found[str(path.relative_to(PACKAGE))] = wrong
    assert MODULES
    assert found == {}


def test_the_contributors_page_lists_the_layers_in_this_order():
    page = (Path(__file__).parents[1] / "docs" / "contributing.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE) == LAYERS[1:]


@pytest.mark.parametrize(
    ("source", "layer"),
    [
        ("from pafimocs_ros.vision.picture import Picture", "filters"),
        ("from pafimocs_ros import media", "tracking"),
        ("from pafimocs_ros import Config", "solvers"),
        ("def late():\n    import pafimocs_ros.cli.main", "ros"),
        ("from ..cli import main", "ros"),
        ("import rclpy", "cli"),
        ("from sensor_msgs.msg import Image", "media"),
        ("import matplotlib.pyplot", "media"),
    ],
)
def test_an_import_the_wrong_way_is_noticed(source, layer):
    assert offences(source, layer)
