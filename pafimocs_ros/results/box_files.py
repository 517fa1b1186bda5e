"""Read ground truth and track files as one box per frame."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.results.text_tables import TextTable, read_table
from pafimocs_ros.tracking.estimate import State

OTB_ORIGIN = 1  # the coordinate that the benchmark gives to the first pixel

_MAX_FRAME = 10_000_000
_SYNONYMS = {
    **dict.fromkeys(("left", "xmin", "xtl", "x1"), "x"),
    **dict.fromkeys(("top", "ymin", "ytl", "y1"), "y"),
    **dict.fromkeys(("right", "xmax", "xbr"), "x2"),
    **dict.fromkeys(("bottom", "ymax", "ybr"), "y2"),
    **dict.fromkeys(("xc", "xcenter", "xcentre", "centerx", "centrex"), "cx"),
    **dict.fromkeys(("yc", "ycenter", "ycentre", "centery", "centrey"), "cy"),
    **dict.fromkeys(("frameid", "frameindex", "framenumber"), "frame"),
    "width": "w",
    "height": "h",
}
_POLYGON = ("x", "y", "x2", "y2", "x3", "y3", "x4", "y4")
_SIZED = ("x", "y", "w", "h")
_CENTRED = ("cx", "cy", "w", "h")
_LAYOUTS = (_POLYGON, _SIZED, _CENTRED, _POLYGON[:4])
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class BoxFile:
    """boxes: (frames, 4), 0-based; NaN where the target is absent or was not tracked.
    is_track: whether this is the tracker's own track.csv rather than ground truth.
    """

    boxes: Array
    is_track: bool


def read_boxes(path: Path, origin: int = OTB_ORIGIN) -> Array:
    return read_box_file(path, origin).boxes


def read_box_file(path: Path, origin: int = OTB_ORIGIN) -> BoxFile:
    """`origin` applies to ground truth; a track.csv is always 0-based."""
    table = read_table(path, lambda cells: bool(_column_names(cells)))
    names = _column_names(table.header)
    is_track = "state" in names
    if {"stamp", "confidence"} <= set(names) and not is_track:
        raise InputError(f"{path} looks like a track.csv, but its state column is missing")
    boxes = np.array([_box(table, line, names) for line in table.rows])
    if not names and len(table.header) == len(_SIZED) and all(table.header):
        _log.warning(f"{path}: reading the columns {', '.join(table.header)} as x, y, w, h")
    boxes[:, :2] -= 0 if is_track else origin
    if "frame" not in names:
        return BoxFile(boxes, is_track)
    frames = _frame_numbers(table, names.index("frame"), is_track)
    by_frame = np.full((frames.max() + 1, 4), np.nan)
    by_frame[frames] = boxes
    return BoxFile(by_frame, is_track)


def format_truth(boxes: Iterable[Iterable[float]]) -> str:
    """Return the text of a groundtruth_rect.txt for these 0-based boxes."""
    rows = np.array(list(boxes), float) + np.array([OTB_ORIGIN, OTB_ORIGIN, 0, 0])
    return "".join(",".join(f"{value:.4f}" for value in row) + "\n" for row in rows)


def _column_names(header: list[str]) -> list[str]:
    """Return the header's names, or none if it does not say where the box is."""
    plain = [re.sub(r"^(bbox|box|bb)|[(\[].*|[\W_]", "", cell) for cell in header]
    if "x0" in plain:  # corners counted from 0
        plain = [re.sub(r"(?<=^[xy])\d$", lambda n: str(int(n[0]) + 1), name) for name in plain]
    names = [_SYNONYMS.get(name, name) for name in plain]
    return names if _layout(names) else []


def _layout(names: list[str]) -> tuple[str, ...] | None:
    return next((layout for layout in _LAYOUTS if set(layout) <= set(names)), None)


def _box(table: TextTable, line: int, names: list[str]) -> Array:
    cells = table.rows[line]
    names = names or list({4: _SIZED, 8: _POLYGON}.get(len(cells), ()))
    layout = _layout(names)
    if layout is None:
        raise table.error(
            line,
            f"expected x, y, w, h or a polygon of 8 numbers, but found {len(cells)} values; "
            "other columns need a header that names them",
        )
    if len(cells) != len(names):
        raise table.error(line, f"found {len(cells)} values under a header of {len(names)}")
    values = np.array([table.number(line, names.index(name)) for name in layout])
    if np.isnan(values).any() and not np.isnan(values).all():
        raise table.error(line, "part of the box is missing")
    box = _as_box(values, layout)
    if (box[2:] < 0).any() and not (values == -1).all():
        raise table.error(line, "the box has a negative width or height")
    # Benchmarks mark an absent target with NaN, with zeros or with -1.
    present = (box[2:] > 0).all() and _is_tracked(table, line, names)
    return box if present else np.full(4, np.nan)


def _as_box(values: Array, layout: tuple[str, ...]) -> Array:
    if layout == _SIZED:
        return values
    if layout == _CENTRED:
        return np.concatenate([values[:2] - values[2:] / 2, values[2:]])
    corners = values.reshape(-1, 2)
    return np.concatenate([corners.min(axis=0), np.ptp(corners, axis=0)])


def _is_tracked(table: TextTable, line: int, names: list[str]) -> bool:
    state = table.rows[line][names.index("state")] if "state" in names else State.TRACKING
    if state not in list(State):
        raise table.error(line, f"the state must be one of {', '.join(State)}, not {state!r}")
    return state == State.TRACKING


def _frame_numbers(table: TextTable, column: int, is_track: bool) -> Array:
    """Return the place of each row in the recording, counted from 0."""
    lines: dict[int, int] = {}
    for line in table.rows:
        frame = table.number(line, column)
        if not (frame.is_integer() and 0 <= frame <= _MAX_FRAME):
            raise table.error(line, f"{table.rows[line][column]!r} is not a frame number")
        if lines.setdefault(int(frame), line) != line:
            raise table.error(line, f"frame {frame:.0f} is already on line {lines[int(frame)]}")
    first = 0 if is_track else min(lines)
    if first > 1:
        raise table.error(lines[first], f"frame numbers must start at 0 or 1, not at {first}")
    return np.array([frame - first for frame in lines])
