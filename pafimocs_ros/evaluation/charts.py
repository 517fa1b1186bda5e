"""The plots of an evaluation and of a check, as PNG."""

import io
import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation import metrics
from pafimocs_ros.evaluation.traces import Trace

_SQUARE, _WIDE = (4.8, 4.2), (9.6, 2.3)  # inches
# Told apart by colour-blind readers, and in grey.
_STYLES = (
    *(("#0072b2", "-"), ("#d55e00", "--"), ("#009e73", "-.")),
    *(("#000000", ":"), ("#cc79a7", (0, (5, 1, 1, 1, 1, 1)))),
)


def success_chart(curves: Mapping[str, Array]) -> bytes:
    labelled = {f"{name} [{curve.mean():.3f}]": curve for name, curve in curves.items()}
    axes = _share_axes(metrics.OVERLAP_THRESHOLDS, labelled)
    axes.set(title="Success [AUC]", xlabel="Overlap threshold")
    return _png(axes)


def precision_chart(curves: Mapping[str, Array]) -> bytes:
    distance = metrics.PRECISION_DISTANCE
    labelled = {f"{name} [{curve[distance]:.3f}]": curve for name, curve in curves.items()}
    axes = _share_axes(metrics.DISTANCE_THRESHOLDS, labelled)
    axes.set(title=f"Precision [at {distance} px]", xlabel="Location error threshold (px)")
    return _png(axes)


def location_error_chart(traces: Mapping[str, Trace]) -> bytes:
    axes = _axes(_WIDE)
    for (name, trace), style in zip(traces.items(), _styles(), strict=False):
        errors = metrics.location_errors(trace.boxes, trace.expected)
        axes.plot(trace.frames, errors, label=_plain(name), linewidth=1, **style)
    # Linear while on target, and logarithmic for a tracker that has wandered off.
    axes.set_yscale("symlog", linthresh=10, linscale=0.7)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Frame", ylabel="Location error (px)", ylim=(0, max(100, axes.get_ylim()[1])))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return _png(axes)


def overlap_chart(trace: Trace) -> bytes:
    axes = _axes(_WIDE)
    judged = metrics.has_box(trace.expected)
    overlaps = np.where(judged, overlap(trace.boxes, trace.expected), np.nan)
    line, limit = itertools.islice(_styles(), 2)
    axes.plot(trace.frames, overlaps, label="overlap", linewidth=1, **line)
    axes.axhline(trace.min_overlap, label="least overlap", linewidth=1, **limit)
    for flags, colour, label in (
        (~judged, "#d0d7de", "no target expected"),
        (trace.failed, "#f4a6a6", "worse"),
    ):
        ends = [(trace.frames[span[0]] - 0.5, len(span)) for span in metrics.spans(flags)]
        if ends:
            axes.broken_barh(ends, (-1, 3), facecolor=colour, alpha=0.7, label=label)
    axes.set(xlabel="Frame", ylabel="Overlap", ylim=(-0.02, 1.02))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return _png(axes)


def _share_axes(thresholds: Array, curves: Mapping[str, Array]) -> Any:
    axes = _axes(_SQUARE)
    for (label, curve), style in zip(curves.items(), _styles(), strict=False):
        axes.plot(thresholds, curve, label=_plain(label), **style)
    axes.set(ylabel="Share of frames", ylim=(0, 1.02))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), frameon=False, ncol=2)
    return axes


def _plain(label: str) -> str:
    """Matplotlib reads `$` as mathematics, and hides a label that begins with an underscore."""
    return (" " * label.startswith("_") + label).replace("$", r"\$")


def _styles() -> Iterator[dict[str, object]]:
    """Without end: each further round pairs the colours with other dashes."""
    for number in itertools.count():
        turn, place = divmod(number, len(_STYLES))
        yield {"color": _STYLES[place][0], "linestyle": _STYLES[(place + turn) % len(_STYLES)][1]}


def _axes(size: tuple[float, float]) -> Any:
    axes = Figure(figsize=size, layout="constrained").subplots()
    axes.grid(alpha=0.3)
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _png(axes: Any) -> bytes:
    content = io.BytesIO()
    axes.figure.savefig(content, format="png", dpi=100)
    return content.getvalue()
