"""The XML that CVAT exports "for video" and "for images", version 1.1."""

import math
from xml.etree import ElementTree

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_FRAME

_Element = ElementTree.Element
_OTHER_SHAPES = {"polygon", "polyline", "points", "cuboid", "ellipse", "mask", "skeleton"}


def cvat_boxes(text: str) -> Array:
    """Return (frames, 4) boxes. CVAT counts frames and pixels from 0."""
    root = _parse(text)
    if others := sorted(_OTHER_SHAPES & {shape.tag for shape in root.iterfind("*/*")}):
        raise InputError(f"this CVAT export holds a {others[0]}; only rectangles are read")
    # A lone shape is exported as a track of one frame.
    tracks = [track for track in root.iterfind("track") if len(_shown(track)) > 1]
    shapes = [(box.get("frame"), box) for track in root.iterfind("track") for box in _shown(track)]
    shapes += [(image.get("id"), box) for image in root.iterfind("image") for box in _shown(image)]
    by_frame = {_frame(number): _box(box) for number, box in shapes}
    if len(tracks) > 1 or len(by_frame) < len(shapes):
        raise InputError("this CVAT export holds several targets; export one track")
    if not by_frame:
        raise InputError("this CVAT export holds no rectangle")
    ends = [_frame(image.get("id")) for image in root.iterfind("image")]
    ends += [_frame(stop.text) for stop in root.iterfind("meta/*/stop_frame")]
    ends += [_frame(size.text) - 1 for size in root.iterfind("meta/*/size")]
    ends = ends or [_frame(box.get("frame")) for box in root.iterfind("track/box")]
    boxes = np.full((max(*ends, *by_frame) + 1, 4), np.nan)
    boxes[list(by_frame)] = list(by_frame.values())
    return boxes


def _parse(text: str) -> _Element:
    if "<!DOCTYPE" in text:  # its entities could unfold to any size
        raise InputError("it seems to be a web page or other XML; only CVAT's XML is read")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"it seems to be XML, but is not well formed: {error}") from None
    if root.tag != "annotations":
        kind = "Pascal VOC or LabelMe XML" if root.tag == "annotation" else "XML of another kind"
        raise InputError(f"it seems to be {kind}; export as CVAT for video, or as MOT")
    return root


def _shown(parent: _Element) -> list[_Element]:
    return [box for box in parent.iterfind("box") if box.get("outside", "0") == "0"]


def _frame(text: str | None) -> int:
    number = (text or "").strip()
    if not (number.isdecimal() and len(number) < 20 and int(number) <= MAX_FRAME):
        raise InputError(f"{number!r} is not a frame number of 0 to {MAX_FRAME}")
    return int(number)


def _box(shape: _Element) -> Box:
    """A turned rectangle gives its bounding box."""
    try:
        left, top, right, bottom = (float(shape.attrib[n]) for n in ("xtl", "ytl", "xbr", "ybr"))
        angle = math.radians(float(shape.get("rotation", 0)))
        cos, sin, w, h = abs(math.cos(angle)), abs(math.sin(angle)), right - left, bottom - top
    except (KeyError, ValueError):
        w = h = math.nan
    if not (0 <= w < math.inf and 0 <= h < math.inf and math.isfinite(angle)):
        raise InputError(f"a CVAT box needs xtl <= xbr and ytl <= ybr, not {shape.attrib}")
    return Box.around((left + w / 2, top + h / 2), (w * cos + h * sin, w * sin + h * cos))
