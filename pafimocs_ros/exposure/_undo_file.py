"""How to put a camera's settings back, kept in a file for a run that is killed before it can.

Without it, the next run would take the manual exposure that it finds for the camera's own.
"""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pafimocs_ros.core.settings import Value
from pafimocs_ros.exposure.drivers import DriverParameters

_SAME_VALUE = 0.05  # relative; a driver may round what it is given


class Undo(NamedTuple):
    written: dict[str, list[Value]]  # the values by which each parameter is known to be still ours
    requests: list[dict[str, Value]]  # those that put them back, in order
    time: str  # the parameter of the exposure time
    time_before: Value | None


class UndoFile:
    """`problem` says why the file could not be used; the camera is controlled all the same."""

    def __init__(self, path: Path) -> None:
        self.problem = ""
        self._path = path

    def save(self, undo: Undo) -> None:
        draft = self._path.with_suffix(".part")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(undo._asdict()), encoding="utf-8")
            draft.replace(self._path)
            self.problem = ""
        except OSError as error:
            self.problem = f"cannot write {self._path}: {error.strerror}"
            with suppress(OSError):
                draft.unlink()

    def clear(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def apply(self, driver: DriverParameters) -> bool:
        """Put back what an earlier run has left and nobody has set since; tell if any was."""
        undo = self._load()
        if undo is None:
            return False
        found = driver.read(list({*undo.written, undo.time}))
        ours = {name for name, values in undo.written.items() if is_among(found[name], values)}
        if undo.time not in ours and found[undo.time] != undo.time_before:
            ours.clear()  # somebody has chosen a time, and so wants manual exposure too
        for request in undo.requests:
            if values := {name: request[name] for name in request if name in ours}:
                driver.write(values)
        self.clear()
        return bool(ours)

    def _load(self) -> Undo | None:
        try:
            undo = Undo(**json.loads(self._path.read_text(encoding="utf-8")))
            written = {name: list(values) for name, values in undo.written.items()}
            return Undo(written, list(map(dict, undo.requests)), str(undo.time), undo.time_before)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, TypeError, AttributeError):
            self.problem = f"cannot read {self._path}, so the camera is taken as it is"
            self.clear()
            return None


def is_among(value: Value | None, written: list[Value]) -> bool:
    return any(
        math.isclose(value, each, rel_tol=_SAME_VALUE)
        if isinstance(value, int | float) and isinstance(each, int | float)
        else value == each
        for each in written
    )
