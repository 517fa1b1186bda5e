"""Plot the confidence against how often the box was in fact on the target.

    python tools/plot_confidence.py SEQUENCE... --model-dir DIR --out docs/images/confidence.png

Each sequence is tracked as it is, and in parts in which a veil is drawn over the target.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from fit_weights import read_clips
from fitting_cases import Clip, veiled_part
from matplotlib.figure import Figure

from pafimocs_ros import Config, Tracker
from pafimocs_ros.core.boxes import overlap

_EDGES = np.array([0, 0.02, 0.2, 0.5, 0.8, 0.98, 1.001])
_ON_TARGET = 0.3  # overlap
_VEILS = 2


def outcomes(clip: Clip, config: Config) -> Iterator[tuple[float, bool]]:
    with Tracker(config) as tracker:
        tracker.start(clip.images[0], clip.truth[0])
        for index in range(1, len(clip.images)):
            estimate, truth = tracker.update(clip.images[index]), clip.truth[index]
            half_hidden = clip.may_hide is not None and clip.may_hide[index]
            if estimate.box and not (half_hidden and np.isfinite(truth).all()):
                yield estimate.confidence, bool(overlap(estimate.box, truth) > _ON_TARGET)


def main() -> None:
    parser = argparse.ArgumentParser(description="Plot the confidence against the truth.")
    parser.add_argument("sequences", type=Path, nargs="+")
    parser.add_argument("--model-dir", default="")
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()

    clips, rng = list(read_clips(arguments.sequences).values()), np.random.default_rng(0)
    pairs = list(zip(clips, clips[-1:] + clips[:-1], strict=True))
    veiled = [veiled_part(clip, other, rng) for clip, other in pairs * _VEILS]
    figure = Figure((5, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot((0, 1), (0, 1), color="0.7", linestyle=":", label="a true chance")
    for preset, folder in (("default", ""), ("learned", arguments.model_dir)):
        config = Config(preset=preset, solver="batched", model_dir=folder)
        said, right = np.array([row for clip in clips + veiled for row in outcomes(clip, config)]).T
        counts = np.histogram(said, _EDGES)[0]
        means = [np.histogram(said, _EDGES, weights=each)[0] / counts for each in (said, right)]
        axes.plot(*means, marker="o", label=f"{preset}, {len(said):,} frames")
        print(preset, *(f"{a:.3f}: {b:.3f} of {n}" for a, b, n in zip(*means, counts, strict=True)))
    axes.set(xlabel="Confidence", ylabel="Share of boxes on the target")
    axes.legend()
    figure.savefig(arguments.out, dpi=110)


if __name__ == "__main__":
    main()
