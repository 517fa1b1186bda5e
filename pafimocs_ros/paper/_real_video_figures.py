"""The two figures of the experiment on real video, for one recording."""

from collections.abc import Mapping

import cv2
import numpy as np
from matplotlib.figure import Figure

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.media.drawing import displayable
from pafimocs_ros.paper._real_video import FILTERS, Clip

# Told apart by colour-blind readers. Neighbours among the filters share a colour.
_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#555555", "#cc79a7")
_TRUE_BGR, _TRACKED_BGR = (255, 200, 80), (0, 150, 255)
_COLUMNS = 5
_TILE_SIDE = 200  # px, the longer one
_GAP = 2  # px
_LABEL_ROOM = (110, 50)  # px, on the left and below
_DPI = 100


def location_error_plot(clip: Clip, errors: Mapping[str, Array]) -> Figure:
    """`errors` holds each filter's (frames,) distances from the true centre."""
    figure = Figure(figsize=(8, 3.5), layout="constrained")
    axes, annotated = figure.subplots(), np.flatnonzero(has_box(clip.truth))
    for name, curve in errors.items():
        pair, second = divmod(list(FILTERS).index(name), 2)
        colour, dashes = _COLOURS[pair], ("-", "--")[second]
        axes.plot(clip.first + annotated, curve[annotated], dashes, color=colour, label=name)
    # Linear while on target, and logarithmic for a filter that has wandered off.
    axes.set_yscale("symlog", linthresh=10, linscale=0.7)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Frame", ylabel="Location error (px)", ylim=(0, max(100, axes.get_ylim()[1])))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def strip_of_frames(clip: Clip, tracks: Mapping[str, Array]) -> Figure:
    """A row of frames for each filter, with the true box and those of its (runs, frames, 4)."""
    images = _spaced_images(clip)
    height, width = next(iter(images.values())).shape[:2]
    shrink = _TILE_SIDE / max(width, height)
    size = max(round(width * shrink), 1), max(round(height * shrink), 1)
    mosaic = np.hstack(
        [
            np.vstack(
                [_tile(image, size, clip.truth[row], runs[:, row]) for runs in tracks.values()]
            )
            for row, image in images.items()
        ]
    )
    left, bottom = _LABEL_ROOM
    wide, high = mosaic.shape[1] + left, mosaic.shape[0] + bottom
    figure = Figure(figsize=(wide / _DPI, high / _DPI), dpi=_DPI)
    axes = figure.add_axes((left / wide, bottom / high, 1 - left / wide, 1 - bottom / high))
    across, down = size[0] + _GAP, size[1] + _GAP
    axes.imshow(mosaic[..., ::-1])
    labels = [f"Frame {clip.first + row}" for row in images]
    axes.set_xticks((np.arange(len(images)) + 0.5) * across, labels)
    axes.set_yticks((np.arange(len(tracks)) + 0.5) * down, list(tracks))
    axes.set(frame_on=False, xlabel="The true box is blue, and each run's is orange")
    axes.tick_params(length=0)
    return figure


def _spaced_images(clip: Clip) -> dict[int, Array]:
    """Evenly spaced frames by their row. An unreadable one gives way to the one before it."""
    wanted = np.linspace(0, len(clip.truth) - 1, _COLUMNS + 1)[1:].round()
    chosen = {}
    for row, frame in clip:
        chosen.update({place: (row, frame.image) for place in wanted if row <= place})
    return {row: displayable(image) for row, image in chosen.values()}


def _tile(image: Array, size: tuple[int, int], truth: Array, tracked: Array) -> Array:
    tile = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    factors = size[0] / image.shape[1], size[1] / image.shape[0]
    for box, colour, width in ((truth, _TRUE_BGR, 2), *((box, _TRACKED_BGR, 1) for box in tracked)):
        if has_box(box):
            corners = np.clip(Box(*box.tolist()).scaled(*factors), -1e6, 1e6).round()
            cv2.rectangle(tile, tuple(corners.astype(int).tolist()), colour, width)
    return np.pad(tile, ((0, _GAP), (0, _GAP), (0, 0)), constant_values=255)
