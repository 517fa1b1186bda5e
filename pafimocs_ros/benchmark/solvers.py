"""The solvers against plain cvxopt, on the problems that real tracking poses."""

import copy
import itertools
from contextlib import ExitStack, closing
from statistics import median
from typing import NamedTuple

import numpy as np

from pafimocs_ros.benchmark.plan import SOLVERS, Plan
from pafimocs_ros.benchmark.stopwatch import Stopwatch
from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.solvers import Problem, Solution, Solver, make_solver
from pafimocs_ros.solvers.plain import PlainSolver
from pafimocs_ros.tracking.tracker import Tracker

_PLAIN = "one cvxopt call per particle"
_TURN = 30  # problems


class _Recorder:
    """A solver that keeps the problems it is given."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._solver = make_solver("batched")

    def solve(self, problem: Problem) -> Solution:
        self.problems.append(copy.deepcopy(problem))
        return self._solver.solve(problem)

    def close(self) -> None:
        self._solver.close()


class _TimedSolves(NamedTuple):
    watch: Stopwatch
    solutions: list[Solution]


def against_plain(plan: Plan) -> Table:
    problems, frames = _capture(plan)
    if not problems:
        return Table("Solvers", f"Left out: {plan.config.algorithm} posed no problem.", [])
    solvers: dict[str, Solver] = {
        _PLAIN: PlainSolver(),
        "cvxopt, 1 thread": make_solver("cvxopt", 1),
        "cvxopt, 2 threads": make_solver("cvxopt", 2),
        **{name: make_solver(name) for name in SOLVERS if name != "cvxopt"},
    }
    with ExitStack() as stack:
        for solver in solvers.values():
            stack.enter_context(closing(solver))
        rounds = [_round(solvers, problems) for _ in range(plan.rounds)]

    best = np.min([_costs(problems, lap) for lap in rounds[0].values()], axis=0)
    rows: list[Row] = [
        {
            "solver": name,
            "CPU ms": median(1e3 * laps[name].watch.cpu / frames for laps in rounds),
            "wall ms": median(1e3 * laps[name].watch.wall / frames for laps in rounds),
            "times faster": median(
                laps[_PLAIN].watch.wall / laps[name].watch.wall for laps in rounds
            ),
            "worst excess cost": float((_costs(problems, lap) - best).max()),
            "failures": sum(solution.failures for solution in lap.solutions),
        }
        for name, lap in rounds[0].items()
    ]
    method = (
        f"Time for each frame, on the same problems from {frames} frames of {plan.clips[0].name}: "
        f"{len(best) / frames:.1f} QPs of {problems[0].linear.shape[1]} coefficients a frame, "
        f"for {plan.config.particles} particles. Excess cost is in nats, over the best solver's."
    )
    return Table("Solvers", method, rows)


def _capture(plan: Plan) -> tuple[list[Problem], int]:
    """Track the first clip; return its problems and the number of frames that posed them."""
    clip, recorder, updates = plan.clips[0], _Recorder(), 0
    with Tracker(plan.config, recorder) as tracker:
        for updates, (index, stamp, image) in enumerate(itertools.islice(clip.read(), plan.frames)):
            if updates:
                tracker.update(image, stamp)
            else:
                tracker.start(image, clip.box(index), stamp)
    return recorder.problems, updates


def _round(solvers: dict[str, Solver], problems: list[Problem]) -> dict[str, _TimedSolves]:
    laps = {name: _TimedSolves(Stopwatch(), []) for name in solvers}
    for first in range(0, len(problems), _TURN):
        for name, solver in solvers.items():
            with laps[name].watch:
                laps[name].solutions.extend(map(solver.solve, problems[first : first + _TURN]))
    return laps


def _costs(problems: list[Problem], lap: _TimedSolves) -> Array:
    pairs = zip(problems, lap.solutions, strict=True)
    return np.concatenate([problem.cost(solution.coefficients) for problem, solution in pairs])
