"""How well every face in view keeps its id, on recordings whose ground truth has identities."""

import itertools
import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from statistics import fmean

import numpy as np
from scipy.optimize import linear_sum_assignment

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.datasets import truth_file
from pafimocs_ros.evaluation.runs import Run, open_tracker
from pafimocs_ros.evaluation.trials import Trial
from pafimocs_ros.evaluation.workers import Failure
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.results._face_files import read_labelled_faces
from pafimocs_ros.results.output_folder import OutputFolder

_MATCH = 0.5  # overlap, as in the MOT benchmark


@dataclass(frozen=True)
class IdentityScore:
    """A tracker on a recording, as the mean over its seeds. Faces are counted in each frame."""

    recording: str
    tracker: str
    frames: int
    people: int
    idf1: float
    id_changes: float
    missed_faces: float
    false_faces: float
    cpu_ms_per_frame: float
    unreadable_frames: int | None = None


@dataclass
class IdentityTally:
    """IDF1 (Ristani and others) and the changes of id (CLEAR MOT), a frame at a time."""

    labelled: int = 0
    reported: int = 0
    matched: int = 0
    changes: int = 0
    _together: Counter[tuple[int, int]] = field(default_factory=Counter)
    _last_id: dict[int, int] = field(default_factory=dict)

    def add(self, people: Array, truth: Array, ignored: Array, ids: Array, boxes: Array) -> None:
        """A box that is matched to an ignored one counts neither way."""
        overlaps = overlap(truth.reshape(-1, 1, 4), boxes.reshape(1, -1, 4))
        near = overlaps >= _MATCH
        # A pair that held before is kept while it can be, so that a crossing is no change.
        held = np.array([self._last_id.get(person, -1) for person in people])[:, None] == ids
        rows, columns = linear_sum_assignment(near * (overlaps + 2 * held), maximize=True)
        pairs = [
            (row, column) for row, column in zip(rows, columns, strict=True) if near[row, column]
        ]
        near[:, [column for row, column in pairs if ignored[row]]] = False
        near[ignored] = False
        self.labelled += int((~ignored).sum())
        self.reported += len(ids) - sum(bool(ignored[row]) for row, _ in pairs)
        self._together.update((people[row], ids[column]) for row, column in np.argwhere(near))
        for person, given in ((people[row], ids[col]) for row, col in pairs if not ignored[row]):
            self.matched += 1
            self.changes += int(self._last_id.get(person, given) != given)
            self._last_id[person] = given

    @property
    def idf1(self) -> float:
        """The share of faces with the right id, once each person has been given their best one."""
        if not self._together:
            return 0.0
        places = [
            np.unique(each, return_inverse=True)[1] for each in np.transpose([*self._together])
        ]
        frames = np.zeros([each.max() + 1 for each in places])
        frames[places[0], places[1]] = list(self._together.values())
        right = frames[linear_sum_assignment(frames, maximize=True)].sum()
        return float(2 * right / (self.labelled + self.reported))


def score_identities(trial: Trial) -> IdentityScore:
    """The trial is that of one configuration and one seed."""
    ((name, config),) = trial._configs.items()
    file = truth_file(trial.path)
    assert file is not None
    truth, source = read_labelled_faces(file, trial.origin), open_source(trial.path, trial.topic)
    tally, seen, read = IdentityTally(), 0, []
    with open_tracker(config, find_face=True) as tracker:
        tracker.list_faces = True
        run = Run(tracker, None)
        for number, frame in zip(itertools.count(), source):
            read.append(frame.index)
            if number % trial.every:
                continue
            faces, here = run.step(frame).faces or (), truth.frames == frame.index
            ids, boxes = np.array([each.id for each in faces]), np.array([f.box for f in faces])
            tally.add(truth.ids[here], truth.boxes[here], truth.ignored[here], ids, boxes)
            seen += 1
    length = max(read[-1] + 1, source.length or 0)
    if truth.frames.max() >= length:
        raise InputError(f"{trial.path} has {length} frames, but {file} has boxes in later ones")
    return IdentityScore(
        recording="",
        tracker=name,
        frames=seen,
        people=len(set(truth.ids[~truth.ignored])),
        idf1=tally.idf1,
        id_changes=tally.changes,
        missed_faces=tally.labelled - tally.matched,
        false_faces=tally.reported - tally.matched,
        cpu_ms_per_frame=run.cpu_ms_per_frame,
        unreadable_frames=max(read[-1], int(truth.frames.max())) + 1 - len(read) or None,
    )


class IdentityBoard:
    """As `Scoreboard`, for these recordings. Each of the plan's trials has one tracker."""

    def __init__(self, plan: dict[str, list[Trial]], store: OutputFolder, resume: bool) -> None:
        self._plan, self._store = plan, store
        self._results: dict[Trial, IdentityScore | Failure] = {}
        for trial in itertools.chain(*plan.values()):
            file = store.path / _file_of(trial)
            if not resume:
                file.unlink(missing_ok=True)
            with suppress(FileNotFoundError, ValueError, TypeError):  # then it is run again
                self._results[trial] = IdentityScore(**json.loads(file.read_bytes()))

    @property
    def pending(self) -> list[Trial]:
        return [each for each in itertools.chain(*self._plan.values()) if each not in self._results]

    def add(self, trial: Trial, result: IdentityScore | Failure) -> None:
        self._results[trial] = result
        if isinstance(result, IdentityScore):
            self._store.write_text(_file_of(trial), json.dumps(vars(result)))

    @property
    def problems(self) -> dict[str, str]:
        unfinished = Failure("not finished; --resume carries on")
        return {
            name: result.reason
            for name, trials in self._plan.items()
            for result in (self._results.get(trial, unfinished) for trial in reversed(trials))
            if isinstance(result, Failure)
        }

    def scores(self) -> list[IdentityScore]:
        by_tracker: dict[tuple[str, str], list[IdentityScore]] = {}
        for name in (name for name in self._plan if name not in self.problems):
            for result in map(self._results.get, self._plan[name]):
                assert isinstance(result, IdentityScore)
                by_tracker.setdefault((name, result.tracker), []).append(result)
        return [_mean(name, seeds) for (name, _), seeds in by_tracker.items()]


def _file_of(trial: Trial) -> str:
    return f"identities-{trial.key}.json"


def _mean(recording: str, seeds: Sequence[IdentityScore]) -> IdentityScore:
    def mean(name: str) -> float:
        return round(fmean(getattr(each, name) for each in seeds), 6)

    return replace(
        seeds[0],
        recording=recording,
        idf1=mean("idf1"),
        id_changes=mean("id_changes"),
        missed_faces=mean("missed_faces"),
        false_faces=mean("false_faces"),
        cpu_ms_per_frame=mean("cpu_ms_per_frame"),
    )
