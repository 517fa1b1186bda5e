"""The paper's Monte Carlo experiment: eight filters on many simulated videos."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.limits import MAX_PARTICLES
from pafimocs_ros.core.settings import Settings, setting
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.filters import Parameters, Particles, step
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.paper.simulation import Scenario, Simulation
from pafimocs_ros.solvers import make_solver
from pafimocs_ros.tracking.config import Config

LAST_FRAMES = 10  # the summary covers these
LOST_DISTANCE = 2.0  # px, as a root mean square over those frames


class Contender(NamedTuple):
    algorithm: str
    order: int
    sparsity_share: float = 1.0  # of `Experiment.sparsity_weight`


CONTENDERS = {
    "pafimocs": Contender("pafimocs", 20),
    "pafimocs-ssc": Contender("pafimocs-ssc", 20, sparsity_share=0.5 / 0.7),
    **{
        f"{algorithm}-{order}": Contender(algorithm, order)
        for algorithm in ("pf-mt", "pf-gordon", "aux-pf")
        for order in (3, 20)
    },
}
_TRACKER = Config.declared()


@dataclass(frozen=True)
class Experiment(Settings):
    """How the videos are tracked. The defaults are the paper's."""

    runs: int = setting(50, "Number of simulated videos", limits=(1, 100_000))
    particles: int = setting(100, "Particles of each filter", limits=(1, MAX_PARTICLES))
    sparsity_weight: float = setting(
        0.7, "PaFiMoCS's gamma; slow support change gets 5/7 of it", limits=(0, 1e9)
    )
    outliers: str = setting(
        "none", "Every filter's model of covered pixels", choices=_TRACKER["outliers"].choices
    )
    solver: str = setting("cvxopt", _TRACKER["solver"].meaning, choices=_TRACKER["solver"].choices)
    seed: int = setting(0, _TRACKER["seed"].meaning, limits=_TRACKER["seed"].limits)


class Squares(NamedTuple):
    """Squared lengths, of the true state or of an estimate's error: (..., frames) each."""

    motion: Array
    light: Array


class MonteCarloRun(NamedTuple):
    scenario: Scenario
    experiment: Experiment
    number: int
    filters: tuple[str, ...] = tuple(CONTENDERS)


class Outcome(NamedTuple):
    truth: Squares
    errors: dict[str, Squares]


class Summary(NamedTuple):
    """One filter over the last frames."""

    filter: str
    nmse: float
    light_nmse: float  # the coefficients alone
    median_light_error: float  # the same with a median, which passes over the odd missed frame
    lost_runs: int


def run_once(run: MonteCarloRun) -> Outcome:
    """Track one video with each filter. The outcome depends on nothing but the argument."""
    scenario, experiment, number, filters = run
    confine_libraries()
    simulation = Simulation(scenario, np.random.default_rng([experiment.seed, number, 0]))
    errors = {}
    for name in filters:
        contender = CONTENDERS[name]
        parameters = replace(
            scenario.dynamics,
            algorithm=contender.algorithm,
            sparsity_weight=experiment.sparsity_weight * contender.sparsity_share,
            outliers=experiment.outliers,
        )
        rng = np.random.default_rng([experiment.seed, number, 1])
        errors[name] = tracking_errors(simulation, contender.order, parameters, experiment, rng)
    return Outcome(_squares(simulation.motion[1:], simulation.coefficients[1:]), errors)


def tracking_errors(
    simulation: Simulation,
    order: int,
    parameters: Parameters,
    experiment: Experiment,
    rng: np.random.Generator,
) -> Squares:
    """One filter's errors after the first frame. It is told the start, but not its support."""
    model, size = simulation.model(order), 2 * order + 1
    particles = Particles.at(np.zeros(3), size, experiment.particles)
    motion = simulation.motion.copy()
    # The lower orders come first in a dictionary, so a missing column stands for an estimate of 0.
    light = np.pad(simulation.coefficients, ((0, 0), (0, size)))
    with closing(make_solver(experiment.solver)) as solver:
        for index, image in enumerate(simulation):
            if index:
                result = step(particles, Picture(image), model, parameters, solver, rng)
                particles = result.particles
                motion[index] -= result.weighted.mean_motion
                light[index, :size] -= result.weighted.mean_coefficients
    return _squares(motion[1:], light[1:])


def nmse(outcomes: Sequence[Outcome], name: str) -> Array:
    """The paper's normalised mean squared error, for each frame after the first."""
    errors, truth = _stacked(outcomes, name)
    return _ratio(np.add(*errors).sum(axis=0), np.add(*truth).sum(axis=0))


def summarise(outcomes: Sequence[Outcome], name: str) -> Summary:
    errors, truth = _stacked(outcomes, name)
    last = slice(-LAST_FRAMES, None)
    light = _ratio(errors.light, truth.light.mean(axis=0))[:, last]
    lost = errors.motion[:, last].mean(axis=1) > LOST_DISTANCE**2
    whole = float(nmse(outcomes, name)[last].mean())
    return Summary(name, whole, float(light.mean()), float(np.median(light)), int(lost.sum()))


def _stacked(outcomes: Sequence[Outcome], name: str) -> tuple[Squares, Squares]:
    errors = np.stack([outcome.errors[name] for outcome in outcomes], axis=1)
    return Squares(*errors), Squares(*np.stack([outcome.truth for outcome in outcomes], axis=1))


def _squares(motion: Array, light: Array) -> Squares:
    return Squares((motion**2).sum(axis=1), (light**2).sum(axis=1))


def _ratio(errors: Array, energies: Array) -> Array:
    """NaN where the truth is zero, so that there is nothing to normalise by."""
    return np.asarray(errors / np.where(energies > 0, energies, np.nan))
