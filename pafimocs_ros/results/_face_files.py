"""Several faces in each frame: faces.csv, and ground truth that tells people apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.text_files import read_text
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.results import _benchmark_layouts as layouts
from pafimocs_ros.results import box_files
from pafimocs_ros.results._box_columns import column_names
from pafimocs_ros.results.track_files import _exact_stamp
from pafimocs_ros.tracking.estimate import Estimate

FACES_FILE = "faces.csv"
FACE_COLUMNS = (
    *("frame", "stamp", "id", "x", "y", "w", "h", "score"),
    *("is_target", "yaw", "pitch", "roll", "facing", "name"),
)


def face_rows(frame: Frame, estimate: Estimate) -> Iterator[list[object]]:
    for face in estimate.faces or ():
        box = (f"{value:.2f}" for value in face.box)
        angles = (
            "" if each is None else f"{each:.1f}" for each in (face.yaw, face.pitch, face.roll)
        )
        found = [frame.index, _exact_stamp(frame), face.id, *box, f"{face.score:.4f}"]
        yield [*found, int(face.is_target), *angles, int(face.facing), face.name]


@dataclass(frozen=True)
class LabelledFaces:
    """One entry for each row. frames and boxes count from 0; ids number the people from 0."""

    frames: Array
    ids: Array
    boxes: Array
    ignored: Array


def has_identities(path: Path) -> bool:
    """Whether this is ground truth of several targets. A broken file is left to its reader."""
    try:
        box_files.read_box_file(path)
    except InputError as error:
        return isinstance(error, box_files._SeveralTargetsError)
    return False


def read_labelled_faces(path: Path, origin: int = box_files.OTB_ORIGIN) -> LabelledFaces:
    """Frames count from 1, as MOT's do, unless there is a frame 0. Our faces.csv counts from 0."""
    table, names = box_files._named_table(path, read_text(path))
    if "frame" not in names:
        raise InputError(f"{path} holds several targets, and so needs a column `frame`")
    id_column = names.index("trackid" if "trackid" in names else "id")
    is_ours = {"stamp", "istarget"} <= set(names)
    from_cvat = not column_names(table.header) and layouts.is_from_cvat(path)
    # A row that is not to be scored still says where a face is no mistake.
    flags = ["considered" if name == "face" else name for name in names]
    unflagged = ["" if name in box_files._ABSENCE else name for name in flags]
    rows: dict[tuple[int, str], tuple[Array, bool]] = {}
    for line, cells in table.rows.items():
        box = box_files._box(table, line, unflagged)
        key = box_files._frame_number(table, line, names.index("frame")), cells[id_column]
        if not key[1]:
            raise table.error(line, "the id is missing")
        if key in rows:
            raise table.error(line, f"frame {key[0]} already has the id {key[1]}")
        if not np.isnan(box).any():
            rows[key] = box, not box_files._is_tracked(table, line, flags)
    if all(ignored for _, ignored in rows.values()):
        raise InputError(f"{path} holds no box")
    frames, labels = (np.array(column) for column in zip(*rows, strict=True))
    boxes, ignored = (np.array(column) for column in zip(*rows.values(), strict=True))
    boxes[:, :2] -= 0 if is_ours or from_cvat else origin
    first = 0 if is_ours else min(frames.min(), 1)
    return LabelledFaces(frames - first, np.unique(labels, return_inverse=True)[1], boxes, ignored)
