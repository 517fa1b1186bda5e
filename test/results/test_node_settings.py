"""The node's own settings, and the shipped files that must stay in step with them."""

import re
from pathlib import Path

import pytest
import yaml

from pafimocs_ros import Box, Config, InputError
from pafimocs_ros.results.node_settings import NodeSettings

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "given", [[1, 2, 30, 40], (1.0, 2.0, 30.0, 40.0), "1,2,30,40", "[1, 2.0, 30, 40]", "1 2 30 40"]
)
def test_a_box_may_be_written_in_any_way(given):
    assert NodeSettings(initial_box=given).first_box() == Box(1, 2, 30, 40)


@pytest.mark.parametrize("given", ["", "[]", []])
def test_an_empty_box_is_no_box(given):
    assert NodeSettings(initial_box=given).first_box() is None


@pytest.mark.parametrize("given", [[1, 2, 3], "1,2,0,4", "nan,2,3,4", 7])
def test_a_bad_box_is_refused_by_name(given):
    with pytest.raises(InputError, match=r"^initial_box"):
        NodeSettings(initial_box=given)


@pytest.mark.parametrize("other", [{"initial_box": "1,2,30,40"}, {"find_faces": False}])
def test_a_person_goes_with_no_other_way_to_start(other):
    with pytest.raises(InputError, match=f"^person.*{next(iter(other))}"):
        NodeSettings(person="me.jpg", **other)


def test_the_shipped_file_holds_defaults_and_overrides_no_preset():
    shipped = yaml.safe_load((ROOT / "config/tracker.yaml").read_text())["/**"]["ros__parameters"]
    declared = Config.declared() | NodeSettings.declared()
    assert len(declared) == len(Config.declared()) + len(NodeSettings.declared())
    assert NodeSettings.declared().keys() <= shipped.keys()
    assert shipped == {name: declared[name].default for name in shipped}
    assert [name for name in shipped if declared[name].presets] == []


def test_the_reference_lists_each_parameter_as_it_is_declared():
    page = (ROOT / "docs/ros-interface.md").read_text()
    section = page.partition("## Parameters")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(\w+)` \| `(.*?)`.*?\| (yes|no) \|", section, re.MULTILINE)
    listed = {name: (yaml.safe_load(default), live == "yes") for name, default, live in rows}
    declared = NodeSettings.declared()
    assert listed == {name: (each.default, each.live) for name, each in declared.items()}
