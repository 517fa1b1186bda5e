"""The node's YAML file, read and written without ROS."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_SETTINGS_BYTES
from pafimocs_ros.core.settings import Value, describe_unknown
from pafimocs_ros.core.text_files import read_text
from pafimocs_ros.media.yaml_documents import load_yaml
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.tracking.config import Config

SUMMARY_VERSION = 1  # of summary.json, whose settings can be loaded again

_READABLE_VERSIONS = [str(version) for version in range(1, SUMMARY_VERSION + 1)]
_PARAMETERS = "ros__parameters"
_NODE_NAME = "tracker"
_OF_EVERY_NODE = ("use_sim_time", "qos_overrides", "start_type_description_service")


@dataclass(frozen=True)
class _ParameterFile:
    """others: the parameters that every ROS node has, and the sections of other nodes."""

    tracker: dict[str, Value]
    node: NodeSettings
    others: list[str]


def read_settings(path: str | Path) -> dict[str, Value]:
    """Return the tracker's settings in a ROS parameter file, a plain YAML file or a summary.json.

    Parameters that only the node uses are passed over.
    """
    path = Path(path)
    return _settings_in(read_text(path, MAX_SETTINGS_BYTES), path)


def _read_parameter_file(path: Path) -> _ParameterFile:
    text = read_text(path, MAX_SETTINGS_BYTES)  # once, since it may be a pipe
    tracker, document = _settings_in(text, path), _parse(text)
    values, declared = _tracker_values(document), NodeSettings.declared()
    try:
        own = _mapping(document.get("node_settings")) if _is_summary(document) else values
        node = NodeSettings.from_values({name: own[name] for name in own if name in declared})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    others = [name for name in values if name.partition(".")[0] in _OF_EVERY_NODE]
    sections = {} if _is_summary(document) else dict(_sections(document))
    others += [f"the node {name}" for name in sections if name not in _applying(sections)]
    return _ParameterFile(tracker, node, others)


def _settings_in(text: str, path: Path) -> dict[str, Value]:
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


def read_class_id(path: Path | None) -> str:
    """The class that the node would give its detections, from a file that `read_settings` took."""
    # A pipe cannot be read twice.
    values = _tracker_values(_parse(read_text(path))) if path and path.is_file() else {}
    declared = NodeSettings.declared()["class_id"]
    return str(declared.parse(values.get("class_id", declared.default)))


def format_settings(values: Mapping[str, Value]) -> str:
    """Return the text of a parameter file that both the node and `--config` load."""
    return yaml.safe_dump({"/**": {_PARAMETERS: dict(values)}}, sort_keys=False, allow_unicode=True)


def _parse(text: str) -> dict[str, Any]:
    try:
        # YAML forbids tabs, but editors insert them.
        return _mapping(load_yaml(text.expandtabs()))
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        mixed = {"\t", " "} <= set("".join(re.findall(r"^[\t ]+", text, re.MULTILINE)))
        hint = "; its indentation mixes tabs and spaces" if mixed else ""
        raise InputError(f"{where}not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _tracker_values(document: dict[str, Any]) -> dict[str, Any]:
    """Merge the sections that apply to the tracker; a named one beats a wildcard."""
    if _is_summary(document):
        return _summary_values(document)
    sections = dict(_sections(document))
    if not sections:
        return document
    return {name: value for node in _applying(sections) for name, value in sections[node].items()}


def _is_summary(document: dict[str, Any]) -> bool:
    return document.keys() >= {"format_version", "settings"}


def _applying(sections: dict[str, dict[str, Any]]) -> list[str]:
    wildcards = [node for node in sections if node.endswith("*")]
    named = [node for node in sections if node not in wildcards]
    trackers = [node for node in named if node.rpartition("/")[2] == _NODE_NAME] or [
        node for node in named if sections[node].keys() & Config.declared().keys()
    ]
    if len(trackers) > 1:
        raise InputError(f"it holds settings for several nodes ({', '.join(trackers)}); keep one")
    return wildcards + trackers or named


def _sections(entry: dict[str, Any], node: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each node's name and parameters, however deep its namespaces nest."""
    for key, inner in entry.items():
        if key == _PARAMETERS:
            yield node or "*", _mapping(inner)
        elif isinstance(inner, dict):
            yield from _sections(inner, f"{node}/{key.strip('/')}")
        elif key in Config.declared() and (node or any(map(_is_section, entry.values()))):
            raise InputError(f"{key} must be indented under `{_PARAMETERS}:`")


def _is_section(entry: object) -> bool:
    return isinstance(entry, dict) and _PARAMETERS in entry


def _summary_values(summary: dict[str, Any]) -> dict[str, Any]:
    if str(summary["format_version"]).removesuffix(".0") not in _READABLE_VERSIONS:
        raise InputError(f"format version {summary['format_version']} needs a newer release")
    return _mapping(summary["settings"])


def _mapping(entry: object) -> dict[str, Any]:
    if entry and not isinstance(entry, dict):
        raise InputError("expected lines of the form `name: value`, with a space after the colon")
    return entry if isinstance(entry, dict) else {}
