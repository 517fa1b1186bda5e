"""What a check runs, from its options, the robot's parameter file and the baseline."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Value
from pafimocs_ros.evaluation._gate.tracks import Tracks
from pafimocs_ros.results._saved_run import (
    NOT_STORED,
    PERSONAL,
    RunSetup,
    SavedRun,
    Start,
    usable_models,
)
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.results.settings_file import _ParameterFile as ParameterFile
from pafimocs_ros.tracking.config import Config

Difference = tuple[str, Value, Value]  # the name, the baseline's value and this run's

_OF_THE_START = ("initial_box", "find_faces", "person")
_OF_THE_POSITION = ("target_width", "field_of_view", "rectified")


def settings_for(
    saved: SavedRun | None, file: ParameterFile | None, changes: Mapping[str, Value]
) -> Config:
    """A parameter file stands alone, as on the robot: a line that was deleted must show."""
    values = dict(saved.chosen) if saved else {}
    models = str(values.pop("model_dir", ""))
    if file:
        values = dict(file.tracker)
    if not values.get("model_dir") and models and Path(models).expanduser().is_dir():
        values["model_dir"] = models  # only where it exists, since it belongs to one machine
    return Config.from_values(values | dict(changes))


def start_for(
    given: Start, saved: SavedRun | None, file: ParameterFile | None, expected: Tracks, name: Path
) -> Start:
    if given.box or given.face:
        start = given
    elif saved and not (file and saved.setup.start.from_file):
        start = saved.setup.start
    elif saved or (file and not expected.tracking[0]):
        start = Start(face=True, from_file=True)
    elif expected.tracking[0]:
        start = Start(Box(*expected.boxes[0].tolist()))
    else:
        raise InputError(f"{name} has no box in the first frame; pass --box or --face")
    start = replace(start, people=given.people)
    if file and not given.box:
        start = start.under(file.node)
    if start.person == NOT_STORED:
        raise InputError(
            f"{name} followed one person, and stores nothing about them; "
            "pass --person, or --config with a file that names them"
        )
    return start


def differences(baseline: SavedRun, run: RunSetup) -> list[Difference]:
    before, now = (
        each.config.as_values() | each.node.as_values() | {"start": _describe(each.start)}
        for each in (baseline.setup, run)
    )
    if baseline.models:
        before["models"], now["models"] = baseline.models, usable_models(run.config)
    changed = (name for name in now if now[name] != before[name] and name not in PERSONAL)
    return [(name, before[name], now[name]) for name in changed]


def unchecked(
    file: ParameterFile, saved: SavedRun | None, given: Start, positions: bool, calibrated: bool
) -> list[str]:
    """Parameters that a replay cannot try, unless they are at their default and always were."""
    checked = set() if given.box else set(_OF_THE_START)
    if positions:
        checked |= set(_OF_THE_POSITION) - {"field_of_view" if calibrated else "rectified"}
    usual = NodeSettings().as_values()
    before = saved.setup.node.as_values() if saved else usual
    own = [
        name
        for name, value in file.node.as_values().items()
        if name not in checked and not value == usual[name] == before[name]
    ]
    return [*own, *file.others]


def _describe(start: Start) -> str:
    if start.box:
        return f"box {start.box}"
    if start.person:
        return "one person"
    return "any face" if start.face else "none"
