"""Fit pafimocs_ros/tracking/_belief/weights.py on annotated sequences.

    python tools/fit_weights.py SEQUENCE... --model-dir DIR --records DIR [--rounds N] [--write]

Each round runs the tracker as it is on new random cases, and adds its frames to the records.
The fit uses all records, so repeating it teaches the weights the mistakes that they lead to.
With `--folds` it also prints the loss on sequences that were left out of a fit.
"""

import argparse
import pickle
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from fitting_cases import Clip, cases
from fitting_models import Recursion, Run, fit, pull_loss, tied
from fitting_runs import record

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.imaging.picture import Picture, to_bytes
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.tracking._belief import weights
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit

Tables = dict[str, dict[str, float]]

# Each kind of evidence, with the sign that its weight must have; 0 leaves it free. More kinds fit
# the records better, and sequences that were left out worse, so judge a new one with --folds.
_LOOKS = {
    **{"template": 0, "thorough": 0},  # the constants of every frame, and of one with all cues
    **{"response": 1, "colour": 1, "outside": -1, "other size": -1, "first likeness": 1},
    **{"detail": 1, "detail surprise": -1, "light surprise": -1, "fainter": -1},
    **{"face": 0, "rivals": -1},
}
_OF_NETWORK = {"strength": 1, "strength change": 1, "strength surprise": -1}
# A target hides seldom. Left free, the fit can trade that against the cues' constants, and the odds
# that are not fitted would then mean something else.
_MOTION = {"step": -1, "hide": -7, "return step": -1}
# How much a frame counts in which the target is there, while the cues are fresh and while they are
# stale. The cases hide it far more often than video does. And a target that is given up is no
# longer learned, which the hand-made cues alone seldom mend; nor can they tell two faces apart.
_PRESENCE = {"default": (12.0, 3.5), "learned": (4.0, 3.0)}
_FACE_PULLS = {"face: constant": 1, "face: first likeness": -1}
_NETWORK_PULLS = {
    "network: constant": 0,
    "network: first likeness": -1,
    "network: strength": 1,
    "network: network reshape": -1,
}
# What each pull acts on, as rows over x, y, log width and log height.
_AXES = {
    "place": np.eye(2, 4),
    "size": np.array([[0, 0, 0.5, 0.5]]),
    "shape": np.array([[0, 0, 0.5, -0.5]]),
}


def fit_odds(preset: str, runs: list[Run], folds: int) -> Tables:
    looks = _LOOKS | (_OF_NETWORK if preset == "learned" else {})
    tables = {"fresh": looks, "stale": looks, "motion": _MOTION}
    keys = [(table, name) for table, names in tables.items() for name in names]
    signs = [tables[table][name] for table, name in keys]
    recursion = Recursion(runs, list(looks), list(_MOTION), _PRESENCE[preset])
    start = np.array([weights.WEIGHTS[preset][table].get(name, 0.0) for table, name in keys])
    start = np.minimum(start, np.where(np.array(signs) < 0, np.add(signs, 1), np.inf))
    best, frames = fit(tied(recursion.loss, len(looks)), signs, start), recursion.counted.sum()
    before, after = (recursion.loss(each)[0] / frames for each in (start, best))
    print(f"{preset}: {frames:.0f} frames; loss {before:.4f} before, {after:.4f} fitted")
    if folds:
        places = np.unique([run.sequence for run in runs], return_inverse=True)[1] % folds
        left_out = 0.0
        for fold in range(folds):
            others = tied(partial(recursion.loss, runs=places != fold), len(looks))
            left_out += recursion.loss(fit(others, signs, best), places == fold)[0]
        print(f"{preset}: loss {left_out / frames:.4f} on sequences left out")
    return _as_tables(keys, best)


def fit_pulls(preset: str, runs: list[Run]) -> Tables:
    signs = _FACE_PULLS | (_NETWORK_PULLS if preset == "learned" else {})
    frames, tables = [frame for run in runs for frame in run.frames if frame.errors], {}
    for what, axes in _AXES.items():
        keys = [(f"{cue} {what}", kind) for cue, kind in (name.split(": ") for name in signs)]
        best = np.zeros(len(keys))
        if frames:
            best = fit(pull_loss(frames, list(signs), axes), list(signs.values()))
        tables |= _as_tables(keys, best)
    return tables


def _as_tables(keys: list[tuple[str, str]], values: Array) -> Tables:
    tables: Tables = {table: {} for table, _ in keys}
    for (table, name), value in zip(keys, values.round(2).tolist(), strict=True):
        tables[table] |= {name: value} if value else {}
    return tables


def format_weights(presets: dict[str, Tables]) -> str:
    lines = ['"""Written by tools/fit_weights.py. docs/tracker.md explains the evidence."""', ""]
    lines.append("WEIGHTS: dict[str, dict[str, dict[str, float]]] = {")
    for preset, tables in presets.items():
        lines.append(f'    "{preset}": {{')
        for name, table in tables.items():
            entries = [f'            "{kind}": {weight},' for kind, weight in table.items()]
            opening = f'        "{name}": {{'
            lines += [opening, *entries, "        },"] if entries else [opening + "},"]
        lines.append("    },")
    return "\n".join([*lines, "}", ""])


def read_clips(paths: Sequence[Path]) -> dict[str, Clip]:
    """All as 8-bit BGR, since parts of one are pasted into another."""
    clips = {}
    for path in paths:
        recording = open_recording(path)
        pictures = (Picture.of(frame.image) for frame in recording)
        images = [to_bytes(picture.levels(picture.pixels)) for picture in pictures]
        clips[path.name] = Clip(images, recording.truth)
    return clips


def record_round(clips: dict[str, Clip], preset: str, model_dir: str, seed: int) -> list[Run]:
    """`default` must do with either detector, so it gets each in turn."""
    rng, config, runs = np.random.default_rng(seed), Config(preset=preset, solver="batched"), []
    networks = Networks(model_dir) if preset == "learned" else None
    toolkits = [FaceToolkit(folder, False) for folder in (model_dir, model_dir if networks else "")]
    for name, clip in clips.items():
        for case in cases(clip, [other for other in clips.values() if other is not clip], rng):
            runs.append(Run(name, record(case, config, networks, toolkits[rng.integers(2)])))
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit the tracker's weights.")
    parser.add_argument("sequences", type=Path, nargs="+")
    parser.add_argument("--model-dir", default="")
    parser.add_argument("--records", type=Path, required=True, help="Folder of the rounds so far")
    parser.add_argument("--rounds", type=int, default=1, help="Rounds to add")
    parser.add_argument("--folds", type=int, default=0, help="Fits that each leave some out")
    parser.add_argument("--preset", choices=list(weights.WEIGHTS), action="append")
    parser.add_argument("--write", action="store_true", help="Replace the package's weights")
    arguments = parser.parse_args()

    confine_libraries()
    arguments.records.mkdir(parents=True, exist_ok=True)
    clips = read_clips(arguments.sequences) if arguments.rounds else {}
    presets = dict(weights.WEIGHTS)
    for preset in arguments.preset or list(presets):
        done = sorted(arguments.records.glob(f"{preset}-*.pickle"))
        runs = [run for path in done for run in pickle.loads(path.read_bytes())]
        first = 1 + max((int(path.stem.partition("-")[2]) for path in done), default=-1)
        for number in range(first, first + arguments.rounds):
            new = record_round(clips, preset, arguments.model_dir, number)
            (arguments.records / f"{preset}-{number}.pickle").write_bytes(pickle.dumps(new))
            runs += new
        presets[preset] = fit_odds(preset, runs, arguments.folds) | fit_pulls(preset, runs)
    if arguments.write:
        Path(weights.__file__).write_text(format_weights(presets), encoding="utf-8")
    else:
        print(format_weights(presets))


if __name__ == "__main__":
    main()
