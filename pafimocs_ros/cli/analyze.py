"""`pafimocs analyze`: the paper's sparsity study, and its model fitted to a recording."""

import argparse
import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.core.limits import MAX_ORDER
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.illumination.dictionaries import DICTIONARIES
from pafimocs_ros.paper.analysis import LightSample, Study, study_light
from pafimocs_ros.paper.analysis_fit import fit_settings
from pafimocs_ros.paper.plots import support_plot
from pafimocs_ros.results.settings_file import format_settings

_SUPPORTS, _PLOT, _SETTINGS = "support.csv", "support.png", "settings.yaml"
_COLUMNS = ("dictionary", "frame", "size", "additions", "removals", "support")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser)
    options.add_origin_option(parser)
    options.add_output_options(parser, default=Path("analysis"))
    parser.add_argument(
        "--frames",
        type=options.number_between(3, 10**9),
        metavar="N",
        help="Study only the first N frames; the paper took 20 (default: all)",
    )
    parser.add_argument(
        "--order",
        type=options.number_between(0, MAX_ORDER),
        default=20,
        metavar="N",
        help="Order of the dictionaries (default: %(default)s)",
    )
    parser.add_argument(
        "--dictionary",
        choices=DICTIONARIES,
        default=DICTIONARIES[0],
        help="The one that the settings are fitted for (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    recording = open_recording(arguments.input, arguments.topic, arguments.origin)
    out = options.output_from(arguments, _SUPPORTS, _PLOT, _SETTINGS)
    confine_libraries()
    truth = recording.truth[: arguments.frames]
    frames = progress(itertools.islice(recording, arguments.frames), len(truth), "frame")
    samples = (LightSample(f.index, f.image, recording.truth[f.index]) for f in frames)
    studies = study_light(samples, arguments.order)

    # The variances describe a fixed template and a random walk, which is the preset `paper`.
    chosen = {"preset": "paper", "dictionary": arguments.dictionary, "order": arguments.order}
    settings = format_settings({**chosen, **fit_settings(studies[arguments.dictionary])})
    with out.together() as out:
        out.write_text(_SETTINGS, settings)
        out.write_csv(_SUPPORTS, _COLUMNS, _rows(studies))
        with out.writing(_PLOT) as path:
            support_plot(studies).savefig(path)

    method = "The support as a share of the dictionary; its changes as shares of the support."
    notes = [settings.rstrip(), f"These settings, the supports and their plot are in {out.path}"]
    print(Table("Sparsity", method, [_summary(*item) for item in studies.items()], notes))
    return 0


def _rows(studies: Mapping[str, Study]) -> Iterator[list[object]]:
    for name, study in studies.items():
        shares = np.column_stack([study.sizes, study.additions, study.removals]).round(4).tolist()
        for frame, row, support in zip(study.frames.tolist(), shares, study.support, strict=True):
            yield [name, frame, *row, " ".join(map(str, np.flatnonzero(support)))]


def _summary(name: str, study: Study) -> Row:
    low, high = np.percentile(study.sizes, [10, 90])
    return {
        "dictionary": name,
        "mean size": f"{study.sizes.mean():.0%}",
        "10th to 90th percentile": f"{low:.0%} to {high:.0%}",
        "additions": f"{np.nanmean(study.additions):.0%}",
        "removals": f"{np.nanmean(study.removals):.0%}",
    }
