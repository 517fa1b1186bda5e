"""Fit pafimocs_ros/tracking/fusion/weights.py on annotated sequences.

    python tools/fit_weights.py SEQUENCE... --model-dir DIR --records DIR [--rounds N] [--write]

Each round runs the tracker as it is on new random cases, and adds its decisions to the records.
The fit uses all records, so repeating it teaches the weights the mistakes that they lead to.
It prints each regression's loss on sequences that were left out of its fit.
"""

import argparse
import itertools
import math
import pickle
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from fitting_cases import Clip, cases
from fitting_models import Row, choice_loss, confidence_loss, fit, pull_loss

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.proposals import BoxOffset, Networks
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.filtering import Filtering
from pafimocs_ros.tracking.fusion import weights
from pafimocs_ros.tracking.fusion.hypothesis import Hypothesis
from pafimocs_ros.tracking.guided_track import LEARN_ABOVE, GuidedTrack

# The evidence of each decision, with the sign that its weight must have; 0 leaves it free.
_LOOKS = {"response": 1, "colour": 1, "likeness": 1, "first likeness": 1}
_PLACE = {"step": -1, "neighbour": -1}
_CHANGE = {"likeness change": 1, "cut": -1, "outside": -1}
_EVIDENCE = {
    "choose": _LOOKS | _PLACE | {"resize": -1},
    "keep": _LOOKS | _PLACE | _CHANGE,
    "regain": _LOOKS | _PLACE | _CHANGE | {"resize": -1},
}
_OF_NETWORKS = {"network": 1, "network overlap": 1, "network first": 1, "face": 1}
_PULLS = {
    "network: constant": 0,
    "network: first likeness": -1,
    "network: network": 1,
    "network: network reshape": -1,
    "face: constant": 1,
}
# What each pull acts on, as rows over x, y, log width and log height.
_AXES = {
    "place": np.eye(2, 4),
    "size": np.array([[0, 0, 0.5, 0.5]]),
    "shape": np.array([[0, 0, 0.5, -0.5]]),
}
_RIGHT, _WRONG = 0.3, 0.1  # overlap; between them a box teaches nothing
_MOST_WRONG = 40  # frames running, after which a run ends
_CAUTION = 4.0  # a wrong box that is kept gets learned, while a false alarm passes in a frame
# Leaving the target for clutter is learned too, and so is the costlier mistake. The choice that
# does not rest on what was learned is the expected place, or the network's if there is one.
_SAFE = {"default": ("step", -1), "learned": ("network", 1)}
_FOLDS = 6


def record(name: str, clip: Clip, config: Config, networks: Networks | None) -> list[Row]:
    """Track a clip, and return each decision with the truth about it."""
    rows: list[Row] = []

    def observe(
        truth: Array, decision: str, picture: Picture, hypotheses: list[Hypothesis]
    ) -> None:
        overlaps = overlap([picture.box_in_image(each.box) for each in hypotheses], truth).tolist()
        evidence, leader, errors = [dict(each.evidence) for each in hypotheses], hypotheses[0], {}
        if decision == "keep" and overlaps[0] > _RIGHT:
            boxes = leader.opinions | {"truth": picture.box_from_image(Box(*truth), leader.box)}
            errors = {
                cue: np.array(BoxOffset.between(leader.box, box)) for cue, box in boxes.items()
            }
        # Once clutter has been learned it looks right, and would teach that looks mean nothing.
        if decision == "choose" or not misled:
            rows.append(Row(name, decision, evidence, overlaps, errors))

    track = GuidedTrack(Picture(clip.images[0]), Box(*clip.truth[0]), Filtering(config), networks)
    wrong, misled = 0, False
    for image, truth in zip(clip.images[1:], clip.truth[1:], strict=True):
        track.observer = partial(observe, truth)
        estimate = track.follow(Picture(image), clip.stride * USUAL_INTERVAL)
        tracking, shared = estimate.state == "tracking", overlap(estimate.box or truth, truth)
        mistaken = tracking and shared < _WRONG
        if tracking and estimate.confidence > LEARN_ABOVE:
            misled = bool(shared < _RIGHT)
        wrong = wrong + 1 if mistaken else 0
        if wrong > _MOST_WRONG:
            break
    return rows


def regressions(preset: str, rows: list[Row]) -> Iterator[tuple[str, list[Row], dict[str, int]]]:
    """Yield each regression's name, its rows and its evidence."""
    extra = _OF_NETWORKS if preset == "learned" else {}
    choices = [row for row in rows if row.decision == "choose" and max(row.overlaps) > _RIGHT]
    yield "choose", choices, _EVIDENCE["choose"] | extra
    for decision in ("keep", "regain"):
        clear = [
            row._replace(evidence=[evidence], overlaps=[shared])
            for row in rows
            if row.decision == decision
            for evidence, shared in zip(row.evidence, row.overlaps, strict=True)
            if not _WRONG <= shared <= _RIGHT
        ]
        yield decision, clear, {"constant": 0} | _EVIDENCE[decision] | extra
    if extra:
        for what in _AXES:
            yield what, [row for row in rows if len(row.errors) > 1], _PULLS


def fit_preset(preset: str, rows: list[Row]) -> dict[str, dict[str, float]]:
    losses = {
        "choose": partial(choice_loss, safe=_SAFE[preset], caution=_CAUTION),
        "keep": partial(confidence_loss, caution=_CAUTION),
    } | {what: partial(pull_loss, axes=axes) for what, axes in _AXES.items()}
    sequences = sorted({row.sequence for row in rows})
    fitted: dict[str, dict[str, float]] = {}
    for name, chosen, signs in regressions(preset, rows):
        loss = partial(losses.get(name, confidence_loss), names=list(signs))
        best, left_out = fit(loss(chosen), signs), 0.0
        for fold in (sequences[first::_FOLDS] for first in range(_FOLDS)):
            tested = [row for row in chosen if row.sequence in fold]
            trained = [row for row in chosen if row.sequence not in fold]
            left_out += loss(tested)(fit(loss(trained), signs))[0] if tested else 0
        blind = {"constant": 0} if "constant" in signs else {"nothing: nothing": 1}
        blind_loss = partial(losses.get(name, confidence_loss), names=list(blind))(chosen)
        totals = blind_loss(fit(blind_loss, blind))[0], loss(chosen)(best)[0], left_out
        without, own, unseen = (total / len(chosen) for total in totals)
        print(
            f"{preset} {name}: {len(chosen)} rows; loss {without:.4f} without evidence, "
            f"{own:.4f} fitted, {unseen:.4f} on sequences left out"
        )
        for key, weight in zip(signs, best.tolist(), strict=True):
            cue, _, evidence = key.rpartition(": ")
            table = fitted.setdefault(f"{cue} {name}".strip(), {})
            if not math.isclose(weight, 0, abs_tol=0.005):
                table[evidence] = round(weight, 2)
    return fitted


def format_weights(tables: dict[str, dict[str, dict[str, float]]]) -> str:
    lines = ['"""Written by tools/fit_weights.py. docs/accuracy.md explains the evidence."""', ""]
    lines.append("WEIGHTS: dict[str, dict[str, dict[str, float]]] = {")
    for preset, decisions in tables.items():
        lines.append(f'    "{preset}": {{')
        for decision, table in decisions.items():
            entries = [f'            "{name}": {weight},' for name, weight in table.items()]
            opening = f'        "{decision}": {{'
            lines += [opening, *entries, "        },"] if entries else [opening + "},"]
        lines.append("    },")
    return "\n".join([*lines, "}", ""])


def read_clips(paths: Sequence[Path]) -> dict[str, Clip]:
    recordings = {path.name: open_recording(path) for path in paths}
    return {name: Clip([f.image for f in each], each.truth) for name, each in recordings.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit the tracker's weights.")
    parser.add_argument("sequences", type=Path, nargs="+")
    parser.add_argument("--model-dir", default="")
    parser.add_argument("--records", type=Path, required=True, help="Folder of the rounds so far")
    parser.add_argument("--rounds", type=int, default=1, help="Rounds to add")
    parser.add_argument("--preset", choices=list(weights.WEIGHTS), action="append")
    parser.add_argument("--write", action="store_true", help="Replace the package's weights")
    arguments = parser.parse_args()

    confine_libraries()
    arguments.records.mkdir(parents=True, exist_ok=True)
    clips = read_clips(arguments.sequences) if arguments.rounds else {}
    tables = dict(weights.WEIGHTS)
    for preset in arguments.preset or list(tables):
        done = sorted(arguments.records.glob(f"{preset}-*.pickle"))
        rows = [row for path in done for row in pickle.loads(path.read_bytes())]
        config = Config(preset=preset, solver="batched")
        networks = Networks(arguments.model_dir) if preset == "learned" else None
        first = 1 + max((int(path.stem.partition("-")[2]) for path in done), default=-1)
        for number in range(first, first + arguments.rounds):
            rng = np.random.default_rng(number)
            new: list[Row] = []
            for name, clip in clips.items():
                others = [other for other in clips.values() if other is not clip]
                runs = (record(name, case, config, networks) for case in cases(clip, others, rng))
                new += itertools.chain.from_iterable(runs)
            (arguments.records / f"{preset}-{number}.pickle").write_bytes(pickle.dumps(new))
            rows += new
        tables[preset] = fit_preset(preset, rows)
    if arguments.write:
        Path(weights.__file__).write_text(format_weights(tables), encoding="utf-8")
    else:
        print(format_weights(tables))


if __name__ == "__main__":
    main()
