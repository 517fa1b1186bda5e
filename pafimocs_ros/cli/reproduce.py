"""`pafimocs reproduce`: the paper's Monte Carlo experiment."""

import argparse
import os
from contextlib import closing

from pafimocs_ros.benchmark.table import Table
from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.cli.setting_options import add_setting_options, settings_from
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.workers import Failure, run_locally
from pafimocs_ros.paper import reproduction
from pafimocs_ros.paper.plots import nmse_plot
from pafimocs_ros.paper.reproduction import CONTENDERS, Experiment, MonteCarloRun, Outcome, Summary
from pafimocs_ros.paper.simulation import Scenario

_CURVES, _PLOT, _SUMMARY = "nmse.csv", "nmse.png", "summary.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output_options(parser)
    parser.add_argument(
        "--jobs",
        type=options.number_between(1, 1000),
        default=os.cpu_count() or 1,
        metavar="N",
        help="Runs at a time (default: one for each core)",
    )
    parser.add_argument(
        "--filters",
        nargs="+",
        choices=CONTENDERS,
        default=CONTENDERS,
        metavar="NAME",
        help="Run only some of %(choices)s",
    )
    add_setting_options(parser, Experiment)
    add_setting_options(parser, Scenario)


def run(arguments: argparse.Namespace) -> int:
    scenario, experiment = settings_from(arguments, Scenario), settings_from(arguments, Experiment)
    out = options.output_from(arguments, _CURVES, _PLOT, _SUMMARY)
    filters = tuple(name for name in CONTENDERS if name in arguments.filters)
    runs = [
        MonteCarloRun(scenario, experiment, number, filters) for number in range(experiment.runs)
    ]
    outcomes = _outcomes(runs, arguments.jobs)

    curves = {name: reproduction.nmse(outcomes, name) for name in filters}
    rows = zip(range(1, scenario.frames), *(c.tolist() for c in curves.values()), strict=True)
    out.write_csv(_CURVES, ["frame", *curves], rows)
    summaries = [reproduction.summarise(outcomes, name) for name in filters]
    out.write_csv(_SUMMARY, Summary._fields, summaries)
    with out.writing(_PLOT) as path:
        nmse_plot(curves).savefig(path)

    method = f"Over the last {reproduction.LAST_FRAMES} frames of {len(runs)} runs."
    notes = [f"The curves and their plot are in {out.path}"]
    print(Table("Errors", method, [summary._asdict() for summary in summaries], notes))
    return 0


def _outcomes(runs: list[MonteCarloRun], jobs: int) -> list[Outcome]:
    """In the order of the runs, so that sums do not depend on which job ended first."""
    ended = {}
    with closing(run_locally(reproduction.run_once, runs, jobs)) as results:
        for run, outcome in progress(results, len(runs), "run"):
            if isinstance(outcome, Failure):
                raise InputError(f"run {run.number} failed: {outcome.reason}")
            ended[run] = outcome
    return [ended[run] for run in runs]
