"""The figures of the paper's two experiments."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.paper.analysis import Study

# Told apart by colour-blind readers. Neighbours in the legend share a colour.
_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#555555")


def nmse_plot(curves: Mapping[str, Array]) -> Figure:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for index, (name, curve) in enumerate(curves.items()):
        colour, dashes = _COLOURS[index // 2], ("-", "--")[index % 2]
        width = 3 if index < 2 else 1.3  # PF-MT-20 can lie exactly on top of either PaFiMoCS
        axes.plot(np.arange(len(curve)) + 1, curve, dashes, color=colour, lw=width, label=name)
    axes.set(xlabel="Frame", ylabel="Normalised mean squared error", yscale="log")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def support_plot(studies: Mapping[str, Study]) -> Figure:
    """One column for each dictionary: the support's size, its changes, and its map."""
    figure = Figure(figsize=(4 * len(studies), 7), layout="constrained")
    columns = figure.subplots(3, len(studies), sharex=True, sharey="row", squeeze=False).T
    for (size, changes, members), (name, study) in zip(columns, studies.items(), strict=True):
        size.plot(study.frames, study.sizes, color=_COLOURS[3], linewidth=1)
        size.set(title=name, ylim=(0, 1.02))
        changes.plot(study.frames, study.additions, color=_COLOURS[1], linewidth=1, label="added")
        changes.plot(study.frames, study.removals, color=_COLOURS[0], linewidth=1, label="removed")
        indices = np.arange(study.support.shape[1])
        members.pcolormesh(
            study.frames, indices, study.support.T, shading="nearest", cmap="Greys", vmin=0, vmax=1
        )
        members.set(xlabel="Frame")
    labels = "Support / dictionary", "Changes / support", "Support (black)"
    for axes, label in zip(columns[0], labels, strict=True):
        axes.set(ylabel=label)
    columns[0][1].legend(frameon=False)
    return figure
