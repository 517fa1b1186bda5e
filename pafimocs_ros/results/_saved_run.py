"""How a run began and with what settings: the part of summary.json that lets it be repeated."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_SETTINGS_BYTES
from pafimocs_ros.core.settings import Value
from pafimocs_ros.core.text_files import read_text
from pafimocs_ros.networks.model_files import MODELS
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.results.settings_file import read_settings
from pafimocs_ros.results.track_files import SUMMARY_FILE, format_summary
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State

# These name people, and nothing about a person is saved.
PERSONAL = ("person", "people", "follow")
NOT_STORED = "(not stored)"  # in place of a saved run's `person`


@dataclass(frozen=True)
class Start:
    """How the target is taken. With neither a box nor `face` it never is, as by a waiting node.

    from_file: a parameter file chose this start, and not an option.
    """

    box: Box | None = None
    face: bool = False
    person: str = ""
    people: str = ""
    from_file: bool = False

    def under(self, node: NodeSettings) -> "Start":
        """What the node's parameters make of it. A box stands for one that a client sends."""
        start = replace(self, people=self.people or str(node.as_values().get("people", "")))
        if box := node.first_box():
            return Start(box, people=start.people, from_file=True)
        if not node.find_faces:
            return start if self.box else Start(from_file=True)
        if node.person and self.person in ("", NOT_STORED):
            return replace(start, face=True, person=node.person, from_file=not self.box)
        return start


@dataclass(frozen=True)
class RunSetup:
    """topic, depth: those of a bag, if they were named.
    list_faces: whether every face is listed, which changes when faces are looked for.
    """

    config: Config
    start: Start
    node: NodeSettings = field(default_factory=NodeSettings)
    topic: str | None = None
    depth: str | None = None
    list_faces: bool = False

    def summary(self, source: str, states: Counter[State], cpu_ms_per_frame: float) -> str:
        start, node = self.start, self.node.as_values()
        results = {
            "input": source,
            "start_box": self.start.box,
            "frames": states.total(),
            "states": {str(state): states[state] for state in State},
            "cpu_ms_per_frame": round(cpu_ms_per_frame, 3),
            "start": {
                "face": start.face,
                "person": bool(start.person),
                "from_file": start.from_file,
            },
            "topic": self.topic,
            "depth": self.depth,
            "list_faces": self.list_faces,
            "models": usable_models(self.config),
            "chosen_settings": chosen_settings(self.config),
            "node_settings": {name: node[name] for name in node if name not in PERSONAL},
        }
        return format_summary(results, self.config)


@dataclass(frozen=True)
class SavedRun:
    """chosen: the settings that were not their preset's, so that later defaults are not masked.
    models: as from `usable_models`; empty if the summary does not say.
    """

    setup: RunSetup
    chosen: Mapping[str, Value]
    models: str = ""


def usable_models(config: Config) -> str:
    """The tracker takes what it finds, so these change a track as a setting does."""
    usable = (each.name for each in MODELS if each.is_in(config.model_dir) and each.can_run())
    return ", ".join(usable) or "none"


def chosen_settings(config: Config) -> dict[str, Value]:
    usual = Config(preset=config.preset).as_values() | {"preset": None}
    return {name: value for name, value in config.as_values().items() if value != usual[name]}


def read_saved_run(folder: Path) -> SavedRun:
    path = folder / SUMMARY_FILE
    if not path.is_file():
        raise InputError(
            f"{folder} has no {SUMMARY_FILE}: name a folder that `pafimocs track` wrote, "
            "or a file of boxes"
        )
    config = Config.from_values(read_settings(path))
    try:
        summary = json.loads(read_text(path, MAX_SETTINGS_BYTES))
        start = _start(summary)
        stored, known = summary.get("node_settings", {}), NodeSettings.declared()
        node = NodeSettings.from_values({name: stored[name] for name in stored if name in known})
        topic, depth = (str(summary.get(name) or "") or None for name in ("topic", "depth"))
        names = summary.get("chosen_settings", chosen_settings(config)).keys()
    except (ValueError, KeyError, TypeError, AttributeError, InputError) as error:
        why = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not the summary of a track: {why}") from None
    chosen = {name: value for name, value in config.as_values().items() if name in names}
    setup = RunSetup(config, start, node, topic, depth, bool(summary.get("list_faces")))
    return SavedRun(setup, chosen, str(summary.get("models") or ""))


def _start(summary: dict[str, Any]) -> Start:
    box = None if summary["start_box"] is None else parse_box(summary["start_box"])
    stored = summary.get("start", {"face": box is None})
    person = NOT_STORED if stored.get("person") else ""
    return Start(box, bool(stored["face"]), person, from_file=bool(stored.get("from_file")))
