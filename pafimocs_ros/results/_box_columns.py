"""The ways in which a table's columns can give a box, and the names that they go by."""

import re

import numpy as np

from pafimocs_ros.core.arrays import Array

_SYNONYMS = {
    **dict.fromkeys(("left", "xmin", "xtl", "x1"), "x"),
    **dict.fromkeys(("top", "ymin", "ytl", "y1"), "y"),
    **dict.fromkeys(("right", "xmax", "xbr"), "x2"),
    **dict.fromkeys(("bottom", "ymax", "ybr"), "y2"),
    **dict.fromkeys(("xc", "xcenter", "xcentre", "centerx", "centrex"), "cx"),
    **dict.fromkeys(("yc", "ycenter", "ycentre", "centery", "centrey"), "cy"),
    **dict.fromkeys(("frameid", "frameindex", "framenumber"), "frame"),
    **dict.fromkeys(("objectid", "targetid", "personid", "track"), "trackid"),
    "width": "w",
    "height": "h",
}
POLYGON = ("x", "y", "x2", "y2", "x3", "y3", "x4", "y4")
SIZED = ("x", "y", "w", "h")
CENTRED = ("cx", "cy", "w", "h")
# Beside two corners, a width and a height may be the image's, as in Pascal VOC's tables.
_LAYOUTS = (POLYGON, POLYGON[:4], SIZED, CENTRED)


def column_names(header: list[str]) -> list[str]:
    """Return the header's names, or none if it does not say where the box is."""
    names = plain_names(header)
    return names if layout_of(names) else []


def plain_names(header: list[str]) -> list[str]:
    plain = [re.sub(r"^(bbox|box|bb)|[(\[].*|[\W_]", "", cell) for cell in header]
    if "x0" in plain:  # corners counted from 0
        plain = [re.sub(r"(?<=^[xy])\d$", lambda n: str(int(n[0]) + 1), name) for name in plain]
    if "bb_left" in header and "conf" in plain:  # MOT's own names
        plain[plain.index("conf")] = "considered"
    return [_SYNONYMS.get(name, name) for name in plain]


def layout_of(names: list[str]) -> tuple[str, ...] | None:
    return next((layout for layout in _LAYOUTS if set(layout) <= set(names)), None)


def as_box(values: Array, layout: tuple[str, ...]) -> Array:
    if layout == SIZED:
        return values
    if layout == CENTRED:
        return np.concatenate([values[:2] - values[2:] / 2, values[2:]])
    corners = values.reshape(-1, 2)
    return np.concatenate([corners.min(axis=0), np.ptp(corners, axis=0)])
