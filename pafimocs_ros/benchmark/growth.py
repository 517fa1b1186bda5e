"""How the time for a frame grows with the size of the job."""

from collections.abc import Mapping

from pafimocs_ros.benchmark.plan import SOLVERS, Clip, Plan
from pafimocs_ros.benchmark.race import Entry, race, seeded
from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.core.limits import MAX_PARTICLES

_VGA = (640, 480)
_IMAGE_SIZES = (_VGA, (1280, 720), (1920, 1080))
_FACE_WIDTHS = (24, 48, 96, 192)  # px

_Cases = Mapping[str, tuple[Mapping[str, int], Clip]]  # label: changed settings, clip


def with_particles(plan: Plan) -> Table:
    counts = [min(plan.config.particles * factor, MAX_PARTICLES) for factor in (1, 3, 10)]
    cases = {str(count): ({"particles": count}, plan.clips[0]) for count in counts}
    return _growth(plan, "particles", f"On {plan.clips[0].name}.", cases)


def with_threads(plan: Plan) -> Table:
    cases = {str(count): ({"threads": count}, plan.clips[0]) for count in (1, 2, 4)}
    return _growth(plan, "threads", f"On {plan.clips[0].name}.", cases)


def with_target_size(plan: Plan) -> Table:
    cases: _Cases = {f"{width} px": ({}, plan.portrait(_VGA, width)) for width in _FACE_WIDTHS}
    return _growth(plan, "target size", "On the portrait at 640x480.", cases)


def with_image_size(plan: Plan) -> Table:
    cases: _Cases = {
        f"{width}x{height}, face {face} px": ({}, plan.portrait((width, height), face))
        for width, height in _IMAGE_SIZES
        for face in (_VGA[1] // 5, height // 5)
    }
    method = "On the portrait, with a face that keeps its size and one that grows with the image."
    return _growth(plan, "image size", method, cases)


def _growth(plan: Plan, quantity: str, method: str, cases: _Cases) -> Table:
    entries = {
        (solver, label): Entry(seeded(plan.changed(solver=solver, **settings)), clip)
        for solver in SOLVERS
        for label, (settings, clip) in cases.items()
    }
    results = dict(zip(entries, race(list(entries.values()), plan.rounds), strict=True))
    rows: list[Row] = []
    for (solver, label), result in results.items():
        first = results[solver, next(iter(cases))]
        ratios = {"CPU / first": result.cpu / first.cpu, "wall / first": result.wall / first.wall}
        rows.append({"solver": solver, quantity: label, **result.cells(), **ratios})
    return Table(f"Growth with {quantity}", method, rows)
