"""The node's YAML file, read and written without ROS."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from pafimocs_ros.errors import InputError
from pafimocs_ros.settings import Value, describe_unknown
from pafimocs_ros.text_files import read_text
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.node_settings import NodeSettings

_PARAMETERS = "ros__parameters"
_NODE_NAME = "tracker"
_OF_EVERY_NODE = ("use_sim_time", "qos_overrides", "start_type_description_service")


class _Loader(yaml.BaseLoader):
    """Leaves every value as text for its setting to parse, and refuses a name given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [name.value for name, _ in node.value]
        for position, (name, _) in enumerate(node.value):
            if name.value in names[:position]:
                problem = f"{name.value} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=name.start_mark)
        return super().construct_mapping(node, deep)


def read_settings(path: Path) -> dict[str, Value]:
    """Return the tracker's settings in a ROS parameter file, or in a plain `name: value` one.

    Parameters that only the node uses are passed over.
    """
    text = read_text(path)
    declared = Config.declared()
    known = [*declared, *NodeSettings.declared(), *_OF_EVERY_NODE]
    try:
        values = _tracker_values(_parse(text))
        for name, value in values.items():
            if name.partition(".")[0] not in known:
                raise InputError(describe_unknown(name, known))
            if name in declared and "\ufffd" in value:
                raise InputError(f"{name} holds letters of an unknown code page; save as UTF-8")
        return {name: declared[name].parse(values[name]) for name in values if name in declared}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def format_settings(values: Mapping[str, Value]) -> str:
    """Return the text of a parameter file that both the node and `--config` load."""
    return yaml.safe_dump({"/**": {_PARAMETERS: dict(values)}}, sort_keys=False, allow_unicode=True)


def _parse(text: str) -> dict[str, Any]:
    try:
        # YAML forbids tabs, but editors insert them.
        document = yaml.load(text.expandtabs(), _Loader) or {}
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{where}not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(document, dict):
        raise InputError("expected lines of the form `name: value`, with a space after the colon")
    return document


def _tracker_values(document: dict[str, Any]) -> dict[str, Any]:
    """Merge the sections that apply to the tracker; as in ROS, a later one wins."""
    if not any(_sections(entry, name) for name, entry in document.items()):
        return document
    sections = _sections(document, "")
    named = [node for node in sections if not node.endswith("*")]
    trackers = [node for node in named if node.rpartition("/")[2] == _NODE_NAME] or [
        node for node in named if sections[node].keys() & Config.declared().keys()
    ]
    if len(trackers) > 1:
        raise InputError(f"it holds settings for several nodes ({', '.join(trackers)}); keep one")
    applying = [
        values for node, values in sections.items() if node in trackers or node not in named
    ]
    return {
        name: value for values in (applying or sections.values()) for name, value in values.items()
    }


def _sections(entry: object, node: str) -> dict[str, dict[str, Any]]:
    """Find the parameters of each node, however deep its namespaces nest."""
    if node.endswith(_PARAMETERS):
        return {
            node.removesuffix(_PARAMETERS).strip("/") or "*": entry
            if isinstance(entry, dict)
            else {}
        }
    if not isinstance(entry, dict):
        return {}
    return {
        name: values
        for key, inner in entry.items()
        for name, values in _sections(inner, f"{node}/{key.strip('/')}").items()
    }
