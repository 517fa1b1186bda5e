"""`pafimocs simulate`: the paper's simulated video, as a recording with ground truth."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.cli.setting_options import add_setting_options, settings_from
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.evaluation.datasets import TRUTH_FILE
from pafimocs_ros.media.bags.writer import write_image_bag
from pafimocs_ros.media.drawing import displayable
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.paper.simulation import Scenario, Simulation
from pafimocs_ros.results.box_files import format_truth
from pafimocs_ros.results.output_folder import OutputFolder

_FRAMES, _VIDEO, _STATES, _BAG = "img", "simulation.mp4", "states.csv", "bag"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output_options(parser, default=Path("simulation"))
    parser.add_argument("--bag", action="store_true", help="Also write the frames as DIR/bag")
    parser.add_argument(
        "--float",
        action="store_true",
        help="Keep frames as 32-bit floats; by default they are clipped to 8 bits, as by a camera",
    )
    parser.add_argument(
        "--seed", type=options.number_between(0, 2**31 - 1), default=0, help="Picks the video"
    )
    add_setting_options(parser, Scenario)


def run(arguments: argparse.Namespace) -> int:
    scenario = settings_from(arguments, Scenario)
    simulation = Simulation(scenario, np.random.default_rng(arguments.seed))
    bag = [_BAG] if arguments.bag else []
    out = options.output_from(arguments, _FRAMES, _VIDEO, _STATES, TRUTH_FILE, *bag)
    truth = format_truth(simulation.boxes)

    def frames(as_floats: bool) -> Iterator[Array]:
        for image in progress(simulation, scenario.frames, "frame"):
            yield image if as_floats else image.round().clip(0, 255).astype(np.uint8)

    with out.together() as out:
        if arguments.bag:  # first, since it needs an extra that may be missing
            with out.writing(_BAG) as path:
                write_image_bag(path, frames(arguments.float))
                (path / TRUTH_FILE).write_text(truth, encoding="utf-8")
        with out.writing(_FRAMES) as path:
            _write_images(path, frames(arguments.float), ".tif" if arguments.float else ".png")
        with out.writing(_VIDEO) as path, writing_video(path) as append:
            for image in frames(as_floats=False):
                append(displayable(image))
        out.write_text(TRUTH_FILE, truth)
        _write_states(out, simulation)
    print(f"{scenario.frames} frames are in {out.path}; the face starts at", end=" ")
    print(f"--box {Box(*simulation.boxes[0].tolist())}")
    return 0


def _write_images(folder: Path, images: Iterator[Array], suffix: str) -> None:
    folder.mkdir()
    for index, image in enumerate(images):
        (folder / f"{index:05}{suffix}").write_bytes(cv2.imencode(suffix, image)[1].tobytes())


def _write_states(out: OutputFolder, simulation: Simulation) -> None:
    columns = [f"coefficient_{index}" for index in range(simulation.coefficients.shape[1])]
    states = np.hstack([simulation.motion, simulation.coefficients]).tolist()
    rows = ([frame, *state] for frame, state in enumerate(states))
    out.write_csv(_STATES, ["frame", "shift_x", "shift_y", "scale_change", *columns], rows)
