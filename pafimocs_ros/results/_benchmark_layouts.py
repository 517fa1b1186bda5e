"""The benchmarks' files of boxes, which have no header to say what their columns are."""

import itertools
import re
from pathlib import Path

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.text_files import read_text
from pafimocs_ros.media.numbering import visible_entries
from pafimocs_ros.results.text_tables import TextTable

_MOT_COLUMNS = ("frame", "trackid", "x", "y", "w", "h", "considered", "", "", "")
_ROWS_STUDIED = 200
_LEAST_FILL = 0.55  # of its tightest rectangle, by a polygon; a triangle fills half
# The files beside a groundtruth.txt, and their value for a frame that does not show the target.
_ABSENCE = {
    "absence.label": "1",  # GOT-10k
    "cover.label": "0",
    "full_occlusion.txt": "1",  # LaSOT
    "out_of_view.txt": "1",
}


def refuse_other_documents(path: Path, text: str) -> None:
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        raise InputError(
            f"{path} seems to be JSON, such as COCO's, which is not read; "
            "export as CVAT for video, or as MOT"
        )
    if re.match(r"\s*m\d+,\d+,\d+,\d+", text):
        raise InputError(f"{path} seems to hold VOT's masks, which are not read; convert to boxes")
    if re.match(r"\s*[01](,[01]){15}", text):
        raise InputError(f"{path} seems to hold LaSOT's flags; pass the groundtruth.txt beside it")


def mot_columns(table: TextTable) -> list[str]:
    """Name the columns if they are MOT's, and not VOT's polygons of as many numbers."""
    rows = _first_rows(table, len(next(iter(table.rows.values()))))
    if not 6 <= rows.shape[1] <= len(_MOT_COLUMNS) or (rows[:, :2] % 1 != 0).any():
        return []
    if rows.shape[1] == 8 and _are_polygons(rows):
        return []
    is_mot = bool((rows[:, 0] >= 0).all() and (np.abs(rows[:, 6:7]) <= 1).all())
    if rows.shape[1] == 6:  # frames that count up, or several targets in one
        is_mot = (
            is_mot and len(rows) > 2 and bool(np.isin(np.diff(rows[:, 0]), (0, 1)).mean() > 0.9)
        )
        is_mot = is_mot and len(set(rows[:, 1])) <= len(rows) / 2
    return list(_MOT_COLUMNS[: rows.shape[1]]) if is_mot else []


def mot_length(path: Path) -> int:
    """MOT lists no frame without a box, so its images tell where the recording ends."""
    images = path.absolute().parent.parent / "img1"
    return len(visible_entries(images)) if path.name == "gt.txt" and images.is_dir() else 0


def is_from_cvat(path: Path) -> bool:
    """CVAT's MOT export keeps its own pixels, from 0, and is known by its list of labels."""
    return path.name == "gt.txt" and path.with_name("labels.txt").is_file()


def refuse_other_columns(table: TextTable) -> None:
    """Four or eight numbers a row need not be x, y, w, h or a polygon."""
    first, fours, eights = next(iter(table.rows)), _first_rows(table, 4), _first_rows(table, 8)
    if len(eights) and not _are_polygons(eights):
        raise table.error(first, "the 8 numbers are no box's corners; add a header that names them")
    if len(fours) >= 5 and (fours[:, 2:] > fours[:, :2]).all():
        motion, growth = fours[:, 2:].var(axis=0), (fours[:, 2:] - fours[:, :2]).var(axis=0)
        if motion.sum() > 4 and growth.sum() < motion.sum() / 4:
            raise table.error(
                first,
                "the last two columns move with the first two, like a second corner; "
                "add the header x1,y1,x2,y2, or else x,y,w,h",
            )


def likely_layout(cells: list[str]) -> str:
    """Say what a row that is no box seems to be, as the end of a sentence."""
    if len(cells) == 1 and cells[0] in ("0", "1", "2"):
        return "it seems to be a flag of GOT-10k, or a code in a VOT tracker's results"
    if len(cells) == 5 and all(re.fullmatch(r"0\.\d+|[01](\.0*)?", cell) for cell in cells[1:]):
        return "it seems to be a YOLO label; export as CVAT for video, or as MOT"
    polygon = "convert a VOT polygon to its box; " if len(cells) % 2 == 0 < len(cells) - 4 else ""
    return f"{polygon}other columns need a header that names them"


def absent_frames(path: Path, count: int) -> set[int]:
    """GOT-10k and LaSOT keep a box in such frames, and flag them in other files."""
    absent: set[int] = set()
    for name, mark in _ABSENCE.items() if path.stem == "groundtruth" else ():
        if (file := path.with_name(name)).exists():
            flags = re.findall(r"[^\s,]+", read_text(file))
            if len(flags) != count or not all(map(str.isdecimal, flags)):
                raise InputError(f"{file} must hold one number for each of the {count} boxes")
            absent.update(index for index, flag in enumerate(flags) if flag == mark)
    return absent


def _first_rows(table: TextTable, columns: int) -> Array:
    """Those of this length, but for the ones that mark an absent target."""
    lines = (line for line, cells in table.rows.items() if len(cells) == columns)
    rows = np.array(
        [
            [table.number(line, column) for column in range(columns)]
            for line in itertools.islice(lines, _ROWS_STUDIED)
        ]
    ).reshape(-1, columns)
    return np.asarray(rows[np.ptp(rows, axis=1) > 0])


def _are_polygons(rows: Array) -> bool:
    fills = []
    for corners in rows.clip(-1e6, 1e6).astype(np.float32).reshape(-1, 4, 2):
        width, height = cv2.minAreaRect(corners)[1]
        fills.append(cv2.contourArea(cv2.convexHull(corners)) / max(width * height, 1e-6))
    return not fills or float(np.median(fills)) > _LEAST_FILL
