"""`pafimocs reproduce`: the paper's experiments, on simulated videos or on recordings."""

import argparse
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from pafimocs_ros.benchmark.table import Table
from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress
from pafimocs_ros.cli.setting_options import add_setting_options
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.datasets import find_recordings
from pafimocs_ros.evaluation.workers import Failure, run_locally
from pafimocs_ros.paper import _real_video as real_video
from pafimocs_ros.paper import _real_video_report as report
from pafimocs_ros.paper import reproduction
from pafimocs_ros.paper._real_video import FILTERS, TYPICAL, Clip, Template, Variances
from pafimocs_ros.paper.plots import nmse_plot
from pafimocs_ros.paper.reproduction import CONTENDERS, Experiment, MonteCarloRun, Summary
from pafimocs_ros.paper.simulation import Scenario
from pafimocs_ros.results.box_files import OTB_ORIGIN
from pafimocs_ros.tracking.config import Config

_CURVES, _PLOT, _SUMMARY = "nmse.csv", "nmse.png", "summary.csv"
_ON_RECORDINGS = {"runs": 5, "particles": 60}
_RECORDINGS_ONLY = ("fit_on", "topic", "origin", "scale_variance", *Template.declared())
_SIMULATION_ONLY = [name for name in Scenario.declared() if name not in (*TYPICAL, "frames")]

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output_options(parser, default=Path("reproduction"))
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
        choices=FILTERS,
        metavar="NAME",
        help="Run only some of %(choices)s; the last needs --recordings",
    )
    _add_recording_options(parser)
    for group in (Template, Experiment, Scenario):
        add_setting_options(parser, group)
        # The defaults depend on the experiment, so it has to be known what was given.
        parser.set_defaults(**dict.fromkeys(group.declared()))
    parser.set_defaults(origin=None)


def _add_recording_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "real video",
        "With --recordings, the defaults are {particles} particles, {runs} runs with different "
        "seeds, and all frames. The variances and probabilities are fitted on the other "
        "recordings, unless their options give them.".format(**_ON_RECORDINGS),
    )
    paths: dict[str, Any] = {"nargs": "+", "type": options.recording_path(parser), "metavar": "DIR"}
    group.add_argument(
        "--recordings", **paths, help="Annotated recordings to track, or folders of them"
    )
    group.add_argument("--fit-on", **paths, help="Fit the variances on these recordings instead")
    group.add_argument("--scale-variance", metavar="N", help="Random walk of the scale, per frame")
    options.add_topic_option(parser)
    options.add_origin_option(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.recordings:
        _refuse(arguments, _SIMULATION_ONLY, "describes the simulation, not --recordings")
        print(_on_recordings(arguments))
    else:
        _refuse(arguments, _RECORDINGS_ONLY, "needs --recordings")
        print(_on_simulations(arguments))
    return 0


def _on_simulations(arguments: argparse.Namespace) -> Table:
    scenario = Scenario(**_given(arguments, Scenario.declared()))
    experiment = Experiment(**_given(arguments, Experiment.declared()))
    if others := set(arguments.filters or ()) - set(CONTENDERS):
        raise InputError(f"the filter {others.pop()} needs --recordings")
    out = options.output_from(arguments, _CURVES, _PLOT, _SUMMARY)
    filters = _chosen(arguments, CONTENDERS)
    runs = [
        MonteCarloRun(scenario, experiment, number, filters) for number in range(experiment.runs)
    ]
    ended = _run_all(reproduction.run_once, runs, arguments.jobs, "run")
    outcomes = _succeeded(ended, [f"run {run.number}" for run in runs])

    curves = {name: reproduction.nmse(outcomes, name) for name in filters}
    rows = zip(range(1, scenario.frames), *(c.tolist() for c in curves.values()), strict=True)
    summaries = [reproduction.summarise(outcomes, name) for name in filters]
    with out.together() as out:
        out.write_csv(_CURVES, ["frame", *curves], rows)
        out.write_csv(_SUMMARY, Summary._fields, summaries)
        with out.writing(_PLOT) as path:
            nmse_plot(curves).savefig(path)

    method = f"Over the last {reproduction.LAST_FRAMES} frames of {len(runs)} runs."
    notes = [f"The curves and their plot are in {out.path}"]
    return Table("Errors", method, [summary._asdict() for summary in summaries], notes)


def _on_recordings(arguments: argparse.Namespace) -> Table:
    experiment = Experiment(**{**_ON_RECORDINGS, **_given(arguments, Experiment.declared())})
    template = Template(**_given(arguments, Template.declared()))
    declared, filters = Config.declared(), _chosen(arguments, FILTERS)
    given = {
        name: float(declared[name].parse(text)) for name, text in _given(arguments, TYPICAL).items()
    }
    clips = _clips(arguments.recordings, arguments)
    training = _clips(arguments.fit_on, arguments) if arguments.fit_on else clips
    out = options.output_from(arguments, *report.FILES)

    needed = [other for other in training if any(_differ(other, clip) for clip in clips)]
    fits = _fits(needed if given.keys() < TYPICAL.keys() else [], filters, template, arguments)
    tasks, notes = [], []
    for clip in clips:
        others = [fitted for other, fitted in fits.items() if _differ(other, clip)]
        if not others and given.keys() < TYPICAL.keys():
            notes.append(
                f"{clip.name} got typical variances where none were given, since there is no other "
                "recording to fit on."
            )
        for name in filters:
            variances = real_video.variances_for(clip, [fitted[name] for fitted in others])
            configs = real_video.configs_of(name, {**variances, **given}, experiment, template)
            tasks.append(real_video.TrackTask(clip, name, configs, template))
    ended = _run_all(real_video.track, tasks, arguments.jobs, "filter")
    tracks = _succeeded(ended, [f"{task.filter} on {task.clip.name}" for task in tasks])

    results = list(map(report.Result, tasks, tracks))
    report.write_tables(out, results)
    with out.writing(report.FIGURES) as folder:
        _draw(clips, results, folder, arguments.jobs)
    method = (
        f"Means over {len(clips)} recording(s) and {experiment.runs} seed(s). "
        "A run is held if the centre of its box never leaves the true box."
    )
    notes.append(f"Each recording's scores, variances and figures are in {out.path}")
    return Table("Real video", method, [report.summary(name, results) for name in filters], notes)


def _clips(paths: Sequence[Path], arguments: argparse.Namespace) -> list[Clip]:
    frames = arguments.frames and int(Scenario.declared()["frames"].parse(arguments.frames))
    origin = OTB_ORIGIN if arguments.origin is None else arguments.origin
    return [
        Clip.open(name, path, arguments.topic, origin, frames or None)
        for name, path in find_recordings(paths).items()
    ]


def _differ(one: Clip, other: Clip) -> bool:
    return not one.path.samefile(other.path)


def _fits(
    clips: Sequence[Clip], filters: Sequence[str], template: Template, arguments: argparse.Namespace
) -> dict[Clip, Mapping[str, Variances]]:
    """A clip that cannot be fitted, as with a box on every fifth frame, can still be scored."""
    tasks = [real_video.FitTask(clip, filters, template) for clip in clips]
    fits: dict[Clip, Mapping[str, Variances]] = {}
    ended = _run_all(real_video.fit, tasks, arguments.jobs, "fit")
    for clip, fitted in zip(clips, ended, strict=True):
        if not isinstance(fitted, Failure):
            fits[clip] = fitted
        elif arguments.fit_on:
            raise InputError(f"cannot fit on {clip.name}: {fitted.reason}")
        else:
            _log.warning(f"nothing is fitted on {clip.name}: {fitted.reason}")
    return fits


def _draw(clips: Sequence[Clip], results: Sequence[report.Result], folder: Path, jobs: int) -> None:
    tasks = []
    for clip in clips:
        own = {result.task.filter: result for result in results if result.task.clip is clip}
        tasks.append(report.FigureTask(clip, own, folder / clip.name))
    ended = _run_all(report.draw_figures, tasks, jobs, "figure")
    _succeeded(ended, [f"drawing {clip.name}" for clip in clips])


def _given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _refuse(arguments: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    for name in _given(arguments, names):
        raise InputError(f"--{name.replace('_', '-')} {reason}")


def _chosen(arguments: argparse.Namespace, filters: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in filters if name in (arguments.filters or filters))


def _run_all(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], jobs: int, unit: str
) -> list[_Result | Failure]:
    """In the order of the tasks, so that sums do not depend on which job ended first."""
    with closing(run_locally(work, tasks, jobs)) as results:
        ended = {id(task): result for task, result in progress(results, len(tasks), unit)}
    return [ended[id(task)] for task in tasks]


def _succeeded(results: Sequence[_Result | Failure], names: Sequence[str]) -> list[_Result]:
    for name, result in zip(names, results, strict=True):
        if isinstance(result, Failure):
            raise InputError(f"{name} failed: {result.reason}")
    return [result for result in results if not isinstance(result, Failure)]
