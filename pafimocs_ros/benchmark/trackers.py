"""The presets against their peers, and where their time goes."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from importlib.util import find_spec
from statistics import fmean

from pafimocs_ros.benchmark.plan import SOLVERS, Plan
from pafimocs_ros.benchmark.race import Entry, Maker, Result, race, seeded
from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.baselines import BASELINES, FACES_ONLY
from pafimocs_ros.networks.runtime import has_onnxruntime
from pafimocs_ros.tracking.config import PRESETS

ENTRIES = (*(f"{preset},{solver}" for preset in PRESETS for solver in SOLVERS), *BASELINES)


def against_peers(plan: Plan) -> Table:
    makers, notes = _those_that_run(_trackers_to_time(plan))
    results = {}
    for clip in plan.progress(plan.clips, len(plan.clips), "recording"):
        entries = [Entry(make, clip) for make in makers.values()]
        results[clip.name] = dict(zip(makers, race(entries, plan.rounds), strict=True))
    if len(results) > 1:
        each = list(results.values())
        results[f"mean of {len(each)}"] = {
            name: _mean([own[name] for own in each]) for name in makers
        }
    rows = [row for clip, own in results.items() for row in _rows(clip, own)]
    runtime = "onnxruntime" if has_onnxruntime() else "OpenCV, since onnxruntime is not installed"
    method = (
        "Time for each frame. CPU time counts all threads; "
        "the peers get one, but FaceMesh keeps its own. "
        ""
        f"NanoTrack (v2) runs under OpenCV, and the other networks under {runtime}."
    )
    return Table("Trackers", method, rows, ["\n".join(notes)])


def stages(plan: Plan) -> Table:
    clip = plan.clips[0]
    entries = [Entry(seeded(plan.changed(solver=solver)), clip) for solver in SOLVERS]
    times = {
        f"{solver}, ms": result.stages
        | {"other": result.wall - sum(result.stages.values()), "whole frame": result.wall}
        for solver, result in zip(SOLVERS, race(entries, plan.rounds), strict=True)
    }
    rows: list[Row] = [
        {"stage": stage, **{heading: own.get(stage, 0.0) for heading, own in times.items()}}
        for stage in next(iter(times.values()))
    ]
    return Table("Stages", f"Wall time for each frame of {clip.name}.", rows)


def _those_that_run(named: Iterator[tuple[str, Maker]]) -> tuple[dict[str, Maker], list[str]]:
    """Return them, and a note on each of the others."""
    makers, notes = {}, []
    for name, make in named:
        try:
            with make(0):
                makers[name] = make
        except InputError as error:
            notes.append(f"- {name} is left out: {error}")
    return makers, notes


def _trackers_to_time(plan: Plan) -> Iterator[tuple[str, Maker]]:
    usual = [f"{preset},{solver}" for preset in plan.presets for solver in SOLVERS]
    usual += [name for name in BASELINES if name not in FACES_ONLY]
    for entry in plan.entries or usual + ["FaceMesh"] * bool(find_spec("mediapipe")):
        if entry in BASELINES:
            yield entry, _peer(entry, plan.config.model_dir)
        else:
            preset, solver = entry.split(",")
            yield f"{preset}, {solver}", seeded(plan.changed(preset=preset, solver=solver))


def _peer(name: str, model_dir: str) -> Maker:
    return lambda _: nullcontext(BASELINES[name](model_dir))


def _mean(results: list[Result]) -> Result:
    figures = [(each.cpu, each.wall, each.auc, each.tracking) for each in results]
    cpu, wall, auc, tracking = map(fmean, zip(*figures, strict=True))
    return Result(cpu, wall, auc, tracking, stages={})


def _rows(clip: str, results: Mapping[str, Result]) -> Iterator[Row]:
    peers = [name for name in results if name in BASELINES]
    for name, result in results.items():
        yield {
            "recording": clip,
            "tracker": name,
            **result.cells(),
            **{f"CPU / {peer}": result.cpu / results[peer].cpu for peer in peers},
        }
