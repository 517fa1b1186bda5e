"""Read ground truth and track files as one box per frame."""

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_FRAME
from pafimocs_ros.core.text_files import read_text
from pafimocs_ros.results import _benchmark_layouts as layouts
from pafimocs_ros.results._box_columns import (
    CENTRED,
    POLYGON,
    SIZED,
    as_box,
    column_names,
    layout_of,
    plain_names,
)
from pafimocs_ros.results._cvat import cvat_boxes
from pafimocs_ros.results.text_tables import TextTable, parse_table
from pafimocs_ros.tracking.estimate import State

OTB_ORIGIN = 1  # the coordinate that the benchmark gives to the first pixel

_PREVIEW = 100_000  # characters that are tried first
_YES, _NO = ("1", "1.0", "true", "yes"), ("0", "0.0", "false", "no")
# Columns that can say that a row's box is not to be scored, and the values that say it.
_ABSENCE = {
    **dict.fromkeys(("outside", "lost", "absent", "absence", "outofview", "ignored"), _YES),
    **dict.fromkeys(("considered", "notignored", "visible", "present"), _NO),
}
_TRACK_NUMBERS = (
    *("frame", "trackid", "angle", "outlinew", "outlineh"),
    *("positionx", "positiony", "positionz"),
)
_log = logging.getLogger(__name__)


class _SeveralTargetsError(InputError):
    pass


@dataclass(frozen=True)
class BoxFile:
    """boxes: (frames, 4), 0-based; NaN where the target is absent or was not tracked.
    is_track: whether this is the tracker's own track.csv rather than ground truth.
    columns: a track's further numbers, by frame; the names are without underscores.
    """

    boxes: Array
    is_track: bool
    columns: Mapping[str, Array] = field(default_factory=dict)


def read_boxes(path: Path, origin: int = OTB_ORIGIN) -> Array:
    return read_box_file(path, origin).boxes


def read_box_file(path: Path, origin: int = OTB_ORIGIN) -> BoxFile:
    """`origin` applies to ground truth; a track.csv and CVAT's exports are always 0-based."""
    text = read_text(path)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        try:
            return BoxFile(cvat_boxes(text), False)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    layouts.refuse_other_documents(path, text)
    if (end := text.find("\n", _PREVIEW)) > 0:  # so that a long table of other things fails soon
        table, names = _named_table(path, text[:end])
        if not names:
            _unnamed_layout(table, next(iter(table.rows)))
    table, names = _named_table(path, text)
    is_track, is_mot = "state" in names, bool(names) and not column_names(table.header)
    if {"stamp", "confidence"} <= set(names) and not is_track:
        raise InputError(f"{path} looks like a track.csv, but its state column is missing")
    boxes = _boxes(table, names)
    boxes[:, :2] -= 0 if is_track or (is_mot and layouts.is_from_cvat(path)) else origin
    if not is_track:
        _refuse_several_targets(table, names)
    columns = {
        name: np.array([table.number(line, names.index(name)) for line in table.rows])
        for name in _TRACK_NUMBERS
        if is_track and name in names
    }
    if "frame" not in names:
        return BoxFile(boxes, is_track, columns)
    frames = _frame_numbers(table, names.index("frame"), is_track, is_mot)
    length = max(frames.max() + 1, layouts.mot_length(path) if is_mot else 0)

    def by_frame(rows: Array) -> Array:
        placed = np.full((length, *rows.shape[1:]), np.nan)
        placed[frames] = rows
        return placed

    return BoxFile(by_frame(boxes), is_track, {name: by_frame(columns[name]) for name in columns})


def format_truth(boxes: Iterable[Iterable[float]]) -> str:
    """Return the text of a groundtruth_rect.txt for these 0-based boxes."""
    rows = np.array(list(boxes), float) + np.array([OTB_ORIGIN, OTB_ORIGIN, 0, 0])
    return "".join(",".join(f"{value:.4f}" for value in row) + "\n" for row in rows)


def _named_table(path: Path, text: str) -> tuple[TextTable, list[str]]:
    table = parse_table(path, text, lambda cells: bool(column_names(cells)))
    return table, column_names(table.header) or layouts.mot_columns(table)


def _boxes(table: TextTable, names: list[str]) -> Array:
    absent = layouts.absent_frames(table.path, len(table.rows))
    boxes = np.full((len(table.rows), 4), np.nan)
    for index, line in enumerate(table.rows):
        # VOT's code for no box; every sequence begins with one that is there.
        if index not in absent and not (index and table.rows[line] == ["0"] and not names):
            boxes[index] = _box(table, line, names)
    if not names:
        layouts.refuse_other_columns(table)
        if len(table.header) == len(SIZED) and all(table.header):
            columns = ", ".join(table.header)
            for name, assumed in zip(plain_names(table.header), SIZED, strict=True):
                if name != assumed and name in ("frame", "id", *SIZED, *CENTRED, *POLYGON):
                    raise InputError(f"{table.path}: the columns {columns} do not make a box")
            _log.warning(f"{table.path}: reading the columns {columns} as x, y, w, h")
    extents = np.nan_to_num(np.abs(boxes)).max(axis=0)
    if extents.max() <= 1 and 0 < extents[2:].min() < 1:
        raise InputError(
            f"{table.path} seems to hold shares of the image, as YOLO's do: use pixels"
        )
    return boxes


def _unnamed_layout(table: TextTable, line: int) -> tuple[str, ...]:
    cells = table.rows[line]
    if len(cells) not in (len(SIZED), len(POLYGON)):
        raise table.error(
            line,
            f"expected x, y, w, h or a polygon of 8 numbers, but found {len(cells)} values; "
            + layouts.likely_layout(cells),
        )
    return SIZED if len(cells) == len(SIZED) else POLYGON


def _box(table: TextTable, line: int, names: list[str]) -> Array:
    cells = table.rows[line]
    layout = layout_of(names) or _unnamed_layout(table, line)
    names = names or list(layout)
    if len(cells) != len(names):
        raise table.error(line, f"found {len(cells)} values under a header of {len(names)}")
    values = np.array([table.number(line, names.index(name)) for name in layout])
    if np.isnan(values).any() and not np.isnan(values).all():
        raise table.error(line, "part of the box is missing")
    box = as_box(values, layout)
    if (box[2:] < 0).any() and not (values == -1).all():
        raise table.error(line, "the box has a negative width or height")
    # Benchmarks mark an absent target with NaN, with zeros or with -1.
    present = (box[2:] > 0).all() and _is_tracked(table, line, names)
    return box if present else np.full(4, np.nan)


def _is_tracked(table: TextTable, line: int, names: list[str]) -> bool:
    state = table.rows[line][names.index("state")] if "state" in names else State.TRACKING
    if state not in list(State):
        raise table.error(line, f"the state must be one of {', '.join(State)}, not {state!r}")
    cells = zip(names, table.rows[line], strict=True)
    return state == State.TRACKING and not any(c in _ABSENCE.get(name, ()) for name, c in cells)


def _refuse_several_targets(table: TextTable, names: list[str]) -> None:
    for name in {"trackid", "id"} & set(names):
        column = names.index(name)
        ids = list(dict.fromkeys(row[column] for row in table.rows.values() if row[column:]))
        ids = [each for each in ids if each]
        if len(ids) > 1 and (name == "trackid" or len(ids) < len(table.rows)):  # or it counts rows
            raise _SeveralTargetsError(
                f"{table.path} seems to hold several targets, as MOT's files do (ids "
                f"{', '.join(ids[:5])}{' ...' * (len(ids) > 5)}); keep the rows of one"
            )


def _frame_number(table: TextTable, line: int, column: int) -> int:
    frame = table.number(line, column)
    if not (frame.is_integer() and 0 <= frame <= MAX_FRAME):
        raise table.error(line, f"{table.rows[line][column]!r} is not a frame number")
    return int(frame)


def _frame_numbers(table: TextTable, column: int, is_track: bool, is_mot: bool) -> Array:
    """Return the place of each row in the recording, counted from 0."""
    lines: dict[int, int] = {}
    for line in table.rows:
        frame = _frame_number(table, line, column)
        if lines.setdefault(frame, line) != line:
            raise table.error(line, f"frame {frame} is already on line {lines[frame]}")
    first = 0 if is_track else min(*lines, 1) if is_mot else min(lines)
    if first > 1:
        raise table.error(lines[first], f"frame numbers must start at 0 or 1, not at {first}")
    return np.array([frame - first for frame in lines])
