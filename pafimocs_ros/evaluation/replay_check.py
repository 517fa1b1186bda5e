"""Has tracking on a recording got worse? `pafimocs check`, and the same from a test."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pafimocs_ros.core.boxes import parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Value
from pafimocs_ros.evaluation._gate import pictures, setup
from pafimocs_ros.evaluation._gate.chance import SLACK, alike_before
from pafimocs_ros.evaluation._gate.differences import range_ratios
from pafimocs_ros.evaluation._gate.judging import Judgement, Rules, judge
from pafimocs_ros.evaluation._gate.reasons import Reason
from pafimocs_ros.evaluation._gate.replay import Progress, Replay, replay
from pafimocs_ros.evaluation._gate.tracks import Tracks
from pafimocs_ros.evaluation._wording import _listed
from pafimocs_ros.evaluation.metrics import has_box, spans
from pafimocs_ros.evaluation.traces import Trace, describe_frames
from pafimocs_ros.media.live.addresses import refuse_live
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.results._saved_run import RunSetup, Start, read_saved_run
from pafimocs_ros.results.box_files import OTB_ORIGIN, read_box_file
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.settings_file import _read_parameter_file
from pafimocs_ros.results.track_files import TRACK_FILE
from pafimocs_ros.tracking.config import Config

# The tracker agrees with itself more closely than with a person's boxes.
TRUTH_OVERLAP, TRACK_OVERLAP = 0.5, 0.7
MAX_WORSE = 0.02

_ATTEMPTS = 5  # where seeds split evenly between two tracks, three would all miss one time in eight
_SEEDS = 2**31


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the check passed. It prints as the reason, so `assert verdict` explains itself.

    differences: each setting that is not the baseline's, with the baseline's value and this one.
    unchecked: the parameters of the robot's file that a replay cannot try.
    notes: what was allowed for chance, and whatever else bears on the verdict.
    """

    recording: Path
    expect: Path
    config: Config
    trace: Trace
    max_worse: float
    differences: tuple[setup.Difference, ...] = ()
    unchecked: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    _judged: int | None = None
    _replay: Replay | None = None

    @property
    def worse_frames(self) -> list[int]:
        return list(itertools.compress(self.trace.frames, self.trace.failed))

    @property
    def reasons(self) -> dict[str, int]:
        """The number of worse frames for each reason, the most frequent first."""
        return dict(Counter(filter(None, self.trace.reasons)).most_common())

    @property
    def passed(self) -> bool:
        return len(self.worse_frames) / max(self._count, 1) <= self.max_worse

    def save(self, folder: str | Path, overwrite: bool = False) -> None:
        """Keep the run as `pafimocs track` would have, to be a later check's baseline."""
        if self._replay is None:
            raise InputError("this verdict holds no run")
        self._replay.save(OutputFolder(Path(folder), overwrite))

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        overlaps = self.trace.overlaps
        changes = ", ".join(f"{name} {old!r} -> {new!r}" for name, old, new in self.differences)
        parts = (
            self._headline,
            len(overlaps) and f"mean overlap {overlaps.mean():.3f}",
            *self.notes,
            changes and f"settings that differ: {changes}",
            self.unchecked and f"not checked: {', '.join(self.unchecked)}",
            self.worse_frames and f"worse frames: {describe_frames(self.trace.failures)}",
        )
        return "; ".join(str(part) for part in parts if part)

    @property
    def _count(self) -> int:
        return self.trace.judged if self._judged is None else self._judged

    @property
    def _headline(self) -> str:
        worse = len(self.worse_frames)
        reasons = ", ".join(f"{reason} ({count})" for reason, count in self.reasons.items())
        return (
            f"{'PASSED' if self else 'FAILED'}: {worse} of {self._count} frames "
            f"({worse / max(self._count, 1):.1%}; {self.max_worse:.1%} allowed) are worse than "
            f"{self.expect.absolute().name}{reasons and ': '}{reasons}"
        )


def check(
    recording: str | Path,
    expect: str | Path,
    *,
    box: Iterable[float] | None = None,
    face: bool = False,
    config: Config | None = None,
    min_overlap: float | None = None,
    max_worse: float | None = None,
    judge_absent: bool = False,
    topic: str | None = None,
    origin: int = OTB_ORIGIN,
    progress: Progress = lambda frames, _: frames,
    person: str | Path = "",
    people: str | Path = "",
    params_file: str | Path | None = None,
    settings: Mapping[str, Value] | None = None,
    depth: str | None = None,
    slack: float | None = None,
    attempts: int | None = None,
) -> Verdict:
    """Track the recording and compare it with a results folder, a track.csv or ground truth.

    It starts from `box`, from any face, from that of the `person` in a photograph or a folder of
    them, or else as the folder's run did or from the first expected box. The settings are `config`,
    or else those of the robot's `params_file` or of the folder, with `settings` changed.

    It passes if at most the share `max_worse` of the judged frames are worse. Against the tracker's
    own run, a loss or a return may move by `slack` seconds, and a failure must repeat under
    `attempts` seeds. A `min_overlap` or `max_worse` that is given holds with neither allowance,
    unless that is given too.
    """
    refuse_live(recording, "check")
    expect = Path(expect)
    saved = read_saved_run(expect) if expect.is_dir() else None
    boxes = read_box_file(expect / TRACK_FILE if saved else expect, origin)
    expected = Tracks.of(boxes)
    if not (saved or expected.tracking.any()):
        raise InputError(f"the file of boxes for {recording} holds no box")

    file = _read_parameter_file(Path(params_file)) if params_file else None
    finds_face = face or bool(person)
    first_box = None if box is None or finds_face else parse_box(box)
    given = Start(first_box, finds_face, str(person), str(people))
    changes = dict(settings or {})
    planned = RunSetup(
        setup.settings_for(saved, file, config.as_values() | changes if config else changes),
        setup.start_for(given, saved, file, expected, expect),
        file.node if file else saved.setup.node if saved else NodeSettings(),
        topic or (saved.setup.topic if saved else None),
        depth or (saved.setup.depth if saved else None),
        bool(saved and saved.setup.list_faces),
    )
    source = open_source(recording, planned.topic)

    stated = min_overlap is not None or max_worse is not None
    usual_overlap = TRACK_OVERLAP if boxes.is_track else TRUTH_OVERLAP
    rules = Rules(
        min_overlap=usual_overlap if min_overlap is None else min_overlap,
        max_worse=MAX_WORSE if max_worse is None else max_worse,
        is_track=boxes.is_track,
        judge_absent=judge_absent,
        slack=round(source.rate * (SLACK * boxes.is_track if slack is None else slack)),
        strict=stated and slack is None,
        same_choice=not saved or saved.setup.config.face_choice == planned.config.face_choice,
    )
    if attempts is None:
        attempts = _ATTEMPTS if boxes.is_track and not stated else 1

    tried: list[tuple[Replay, Judgement]] = []
    for number in range(max(attempts, 1)):
        seeded = replace(planned.config, seed=(planned.config.seed + number) % _SEEDS)
        run = replay(source, replace(planned, config=seeded), expected, progress)
        judgement = judge(expected, run.tracks, run.placed, rules)
        tried.append((run, judgement))
        if judgement.worse_share <= rules.max_worse:
            break
        if not _may_be_chance(run, expected, judgement, rules):
            break
    run, judgement = tried[-1] if judgement.worse_share <= rules.max_worse else tried[0]

    positions = bool(has_box(expected.positions).any())
    return Verdict(
        Path(recording),
        expect,
        run.setup.config,
        _trace(run, expected, judgement, rules),
        rules.max_worse,
        tuple(setup.differences(saved, run.setup)) if saved else (),
        tuple(setup.unchecked(file, saved, given, positions, run.calibrated)) if file else (),
        (*_findings(run, expected), *_allowances(judgement, tried, rules)),
        int(judgement.judged.sum()),
        run,
    )


def _may_be_chance(run: Replay, expected: Tracks, judgement: Judgement, rules: Rules) -> bool:
    """Not if a run that had been the baseline's own chose another person, if the baseline's own
    boxes would fail, or if nothing could have started a track.
    """
    strangers = np.flatnonzero(judgement.reasons == Reason.OTHER_PERSON)
    if len(strangers) and alike_before(expected, run.tracks, strangers[0]):
        return False
    perfect = replace(expected, read=run.tracks.read)
    at_best = judge(expected, perfect, run.placed, rules).worse_share
    return bool(run.setup.start.box or run.setup.start.face) and at_best <= rules.max_worse


def _trace(run: Replay, expected: Tracks, judgement: Judgement, rules: Rules) -> Trace:
    reasons = pictures.with_other_faces(judgement.reasons, run, expected)
    return Trace(
        rules.min_overlap,
        rules.judge_absent,
        frames=list(range(len(reasons))),
        boxes=run.tracks.boxes.tolist(),
        expected=expected.boxes.tolist(),
        failed=(reasons != "").tolist(),
        snapshots=pictures.snapshots(reasons, run, expected),
        cpu_ms_per_frame=run.cpu_ms_per_frame,
        tracking=run.tracks.tracking.tolist(),
        reasons=reasons.tolist(),
    )


def _findings(run: Replay, expected: Tracks) -> Iterator[str]:
    if not (run.setup.start.box or run.setup.start.face):
        yield "with find_faces off and no initial_box, the node takes no target"
    ratios = range_ratios(expected.positions, run.placed)
    ratios = ratios[np.isfinite(ratios)]
    if len(ratios) and (ratio := f"{np.median(ratios):.2f}") != "1.00":
        yield f"the same box gives {ratio} times the baseline's range"


def _allowances(
    judgement: Judgement, tried: list[tuple[Replay, Judgement]], rules: Rules
) -> Iterator[str]:
    passed = judgement.worse_share <= rules.max_worse
    if excused := int(judgement.excused.sum()):
        yield f"differences in {excused}{'' if passed else ' more'} frames are within chance"
    if apart := [(span[0], span[-1]) for span in spans(judgement.apart)]:
        yield f"frames {describe_frames(apart)} are not judged, since chance chose another target"
    others = [
        f"seed {run.setup.config.seed} ({each.worse_share:.1%} worse)"
        for run, each in tried
        if each is not judgement
    ]
    if others:
        yield f"it failed{'' if passed else ' too'} under {_listed(others)}"
