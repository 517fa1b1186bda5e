"""Five kinds of trouble that make trackers fail, staged in any annotated recording.

A case is the recording's first ten seconds. The trouble builds up, lasts and passes, for two
seconds each, or proportionally less in a shorter recording.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.datasets import Recording
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.media.frames import Frame

_LENGTH = 10.0  # s
_BEGINS, _PEAKS, _EASES, _ENDS = 0.15, 0.35, 0.55, 0.75  # shares of the length
_FEWEST_FRAMES = 10
_ROLL = 90.0  # degrees
_YAW = math.radians(150)
_FAR, _NEAR = 3.0, 0.7  # between the centres of target and neighbour, in target widths
_HIDDEN = 0.8  # share of the target that is covered when it counts as absent
_TILES, _TILE_SIDE = 8, 16  # of the clutter's texture: tiles along a side, and px

_Paint = Callable[[Array, int], Array]  # from a float32 image and its index; may change the image


@dataclass(frozen=True)
class _Staging:
    """boxes: (frames, 4), with the gaps in the ground truth bridged.
    strength: (frames,), from 0 up to 1 and back.
    phase: (frames,), from -1 before the trouble, through 0 while it lasts, to 1 after it.
    side: 1 or -1, for the way that things turn and move.
    texture: a float32 square of tiles from the first frame.
    """

    boxes: Array
    strength: Array
    phase: Array
    side: int
    texture: Array

    def box(self, index: int) -> Box:
        return Box(*self.boxes[index].tolist())


def _roll(staging: _Staging) -> tuple[_Paint, Array]:
    """The target turns in the image plane. Its box stays upright, around the turned ellipse."""
    angles = staging.side * _ROLL * staging.strength

    def paint(image: Array, index: int) -> Array:
        box = staging.box(index)
        x, y = box.centre
        turn = cv2.getRotationMatrix2D((x - 0.5, y - 0.5), -angles[index], 1)
        disc = Box.around(box.centre, [1.6 * math.hypot(*box.size)] * 2)
        return _blend(image, _warped(image, turn), _ellipse(image, disc))

    sizes, share = staging.boxes[:, 2:], np.sin(np.radians(angles))[:, None] ** 2
    turned = np.sqrt((1 - share) * sizes**2 + share * sizes[:, ::-1] ** 2)
    return paint, np.hstack([staging.boxes[:, :2] + (sizes - turned) / 2, turned])


def _turn_away(staging: _Staging) -> tuple[_Paint, Array]:
    """The target turns like a cylinder. Its back is what lies just above it: a face's hair."""

    def paint(image: Array, index: int) -> Array:
        box = staging.box(index)
        columns, rows = _grid(image, box)
        longitude = np.arcsin(columns.clip(-1, 1)) - staging.side * _YAW * staging.strength[index]
        behind = np.clip((np.abs(longitude) - 1.3) / 0.4, 0, 1)
        front = _sampled(image, box, np.sin(longitude), rows)
        back = _sampled(image, box, np.sin(longitude) / 2, rows / 10 - 1.2)
        outline = _ellipse(image, Box.around(box.centre, np.multiply(box.size, 1.1)))
        return _blend(image, _blend(front, back, behind), outline)

    return paint, staging.boxes


def _neighbour(staging: _Staging) -> tuple[_Paint, Array]:
    """The target's mirror image comes close, stays, and passes behind it to the other side."""

    def paint(image: Array, index: int) -> Array:
        box, phase = staging.box(index), staging.phase[index]
        apart = staging.side * box.w * np.interp(phase, (-1, 0, 1), (_FAR, _NEAR, -_FAR))
        mirror = np.array([[-1, 0, 2 * box.centre[0] - 1 + apart], [0, 1, 0]])
        outline = Box.around(box.centre, np.multiply(box.size, 1.3))
        shown = _ellipse(image, outline._replace(x=outline.x + apart))
        shown *= (1 - _ellipse(image, outline)) * min(5 * staging.strength[index], 1)
        return _blend(image, _warped(image, mirror), shown)

    return paint, staging.boxes


def _clutter(staging: _Staging) -> tuple[_Paint, Array]:
    """Bold texture gathers around the target, goes with it while it pales, and then drifts off."""

    def paint(image: Array, index: int) -> Array:
        box, strength = staging.box(index), staging.strength[index]
        drift = staging.side * _FAR * box.w * max(staging.phase[index], 0)
        area = Box.around(np.add(box.centre, (drift, 0)), np.multiply(box.size, 2.5))
        target = _ellipse(image, box)
        mean = np.tensordot(target, image, 2) / max(float(target.sum()), 1.0)
        image = _blend(image, mean, target * strength / 2)
        shown = _ellipse(image, area) * (1 - target) * min(3 * strength, 1)
        return _blend(image, _spread(staging.texture, image, area), shown)

    return paint, staging.boxes


def _occlusion(staging: _Staging) -> tuple[_Paint, Array]:
    """A panel slides in, stands before all of the target's way for a while, and slides on."""
    corners, sizes = staging.boxes[:, :2], staging.boxes[:, 2:]
    lasting = staging.strength == 1
    near = (corners - sizes / 4)[lasting].min(axis=0)
    extent = (corners + sizes * 1.25)[lasting].max(axis=0) - near
    places = near + np.outer(staging.phase, (1.5 * staging.side * extent[0], 0))
    texture = cv2.GaussianBlur(staging.texture, (0, 0), _TILE_SIDE / 4)

    def paint(image: Array, index: int) -> Array:
        panel = Box(*places[index], *extent)
        columns, rows = _grid(image, panel)
        shown = (np.abs(columns) <= 1) & (np.abs(rows) <= 1)
        return _blend(image, _spread(texture, image, panel), shown)

    shared = np.minimum(places + extent, corners + sizes) - np.maximum(places, corners)
    covered = (shared.clip(min=0) / sizes).prod(axis=1) * (staging.strength > 0)
    return paint, np.where(covered[:, None] >= _HIDDEN, np.nan, staging.boxes)


_KINDS = {
    "roll": _roll,
    "turn-away": _turn_away,
    "neighbour": _neighbour,
    "clutter": _clutter,
    "occlusion": _occlusion,
}
HARD_CASES = tuple(_KINDS)


def hard_case(recording: Recording, kind: str, seed: int = 0) -> Recording:
    """Stage one of `HARD_CASES`. Frames are made as they are read, and keep index and stamp.

    The seed picks the side that the trouble comes from, and its texture.
    """
    if kind not in _KINDS:
        raise InputError(f"a hard case is one of {', '.join(HARD_CASES)}, not {kind!r}")
    first = int(has_box(recording.truth).argmax())
    truth = recording.truth[: first + round(_LENGTH * recording.source.rate)]
    staging = _plan_staging(recording, truth, seed)
    paint, boxes = _KINDS[kind](staging)

    def read() -> Iterator[Frame | InputError]:
        for frame in recording:
            if frame.index >= len(truth):
                return
            if staging.strength[frame.index] > 0:
                painted = paint(frame.image.astype(np.float32), frame.index)
                rounded = painted if frame.image.dtype.kind == "f" else np.rint(painted)
                yield replace(frame, image=rounded.astype(frame.image.dtype))
            else:
                yield frame

    source = replace(recording.source, read=read, length=len(truth))
    return Recording(source, np.where(has_box(truth)[:, None], boxes, np.nan))


def _plan_staging(recording: Recording, truth: Array, seed: int) -> _Staging:
    known, frames = np.flatnonzero(has_box(truth)), np.arange(len(truth))
    if known[-1] - known[0] < _FEWEST_FRAMES:
        raise InputError(f"a hard case needs boxes over more than {_FEWEST_FRAMES} frames")
    boxes = np.column_stack([np.interp(frames, known, values) for values in truth[known].T])
    times = (frames - known[0]) / (known[-1] + 1 - known[0])
    phase = np.interp(times, (_BEGINS, _PEAKS, _EASES, _ENDS), (-1, 0, 0, 1))
    texture = _mosaic(next(iter(recording)).image, np.random.default_rng(seed))
    return _Staging(boxes, 1 - np.abs(phase), phase, -1 if seed % 2 else 1, texture)


def _mosaic(image: Array, rng: np.random.Generator) -> Array:
    """A mosaic in the scene's own colours, too fine for a tile to show the target."""
    side = _TILES * _TILE_SIDE
    scene = cv2.resize(image.astype(np.float32), (2 * side, 2 * side), interpolation=cv2.INTER_AREA)
    places = rng.integers(0, len(scene) - _TILE_SIDE, (_TILES, _TILES, 2))
    tiles = [[scene[y : y + _TILE_SIDE, x : x + _TILE_SIDE] for x, y in row] for row in places]
    return np.vstack([np.hstack(row) for row in tiles])


def _grid(image: Array, box: Box) -> tuple[Array, Array]:
    """Where the image's columns (1, w) and rows (h, 1) lie, if the box spans -1 to 1."""
    rows, columns = (np.arange(side, dtype=np.float32) + 0.5 for side in image.shape[:2])
    x, y = box.centre
    return (columns[None] - x) * 2 / box.w, (rows[:, None] - y) * 2 / box.h


def _ellipse(image: Array, box: Box) -> Array:
    """(h, w): 1 inside the ellipse that fills the box, with a soft edge."""
    return np.asarray(np.clip((1.1 - np.hypot(*_grid(image, box))) / 0.2, 0, 1))


def _sampled(image: Array, box: Box, columns: Array, rows: Array) -> Array:
    x, y = box.centre[0] - 0.5 + columns * box.w / 2, box.centre[1] - 0.5 + rows * box.h / 2
    xs, ys = (np.array(axis, np.float32, order="C") for axis in np.broadcast_arrays(x, y))
    return cv2.remap(image, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _spread(texture: Array, image: Array, box: Box) -> Array:
    """An image like this one, with the texture over the box."""
    if texture.ndim != image.ndim:  # some folders mix grey and colour
        texture = texture.mean(axis=2) if image.ndim == 2 else np.dstack([texture] * 3)
    across, down = np.divide(box.size, len(texture))
    return _warped(texture, np.array([[across, 0, box.x], [0, down, box.y]]), image)


def _warped(source: Array, matrix: Array, like: Array | None = None) -> Array:
    rows, columns = (source if like is None else like).shape[:2]
    return cv2.warpAffine(source, matrix, (columns, rows), borderMode=cv2.BORDER_REFLECT)


def _blend(under: Array, over: Array, share: Array) -> Array:
    share = share.astype(np.float32)
    return np.asarray(under + (share if under.ndim == 2 else share[..., None]) * (over - under))
