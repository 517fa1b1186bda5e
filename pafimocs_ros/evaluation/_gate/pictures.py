"""A second look at the recording, where frames are worse: whose face it is, and pictures."""

import itertools
from collections.abc import Iterator

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation import traces
from pafimocs_ros.evaluation._gate.reasons import Reason
from pafimocs_ros.evaluation._gate.replay import Replay
from pafimocs_ros.evaluation._gate.tracks import SAME_TARGET, Tracks
from pafimocs_ros.evaluation.metrics import has_box, spans
from pafimocs_ros.evaluation.traces import Snapshot
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.networks.face_detection import face_at, make_detector


def with_other_faces(reasons: Array, run: Replay, expected: Tracks) -> Array:
    """A box that has slid to a neighbour keeps its id, so only the picture shows who it is on."""
    suspects = (reasons == Reason.ELSEWHERE) & expected.tracking
    if not (suspects.any() and run.setup.start.face):
        return reasons
    detector, reasons = make_detector(run.setup.config.model_dir), reasons.copy()
    for frame in _frames(run.source, set(np.flatnonzero(suspects).tolist())):
        picture, boxes = Picture.of(frame.image), (run.tracks.boxes, expected.boxes)
        ours, theirs = (face_at(detector, picture, Box(*each[frame.index])) for each in boxes)
        if ours and theirs and overlap(ours, theirs) < SAME_TARGET:
            reasons[frame.index] = Reason.OTHER_PERSON
    return reasons


def snapshots(reasons: Array, run: Replay, expected: Tracks) -> list[Snapshot]:
    """The longest stretch of each reason, and then the longest of the rest."""
    stretches = sorted(
        (span for reason in set(reasons) - {""} for span in spans(reasons == reason)),
        key=lambda span: (-len(span), span.start),
    )
    longest = {reasons[span.start]: span for span in reversed(stretches)}
    stretches.sort(key=lambda span: span not in longest.values())
    chosen = {span.start: span[-1] for span in stretches[: traces._MAX_SNAPSHOTS]}
    frames = {frame.index: frame for frame in _frames(run.source, set(chosen))}
    return [
        traces._snapshot(
            frames.get(first),
            (first, last),
            _box(run.tracks.boxes[first]),
            _box(expected.boxes[first]),
            str(run.states.get(first, "")),
            reasons[first],
        )
        for first, last in sorted(chosen.items())
    ]


def _box(values: Array) -> Box | None:
    return Box(*values) if has_box(values) else None


def _frames(source: Source, wanted: set[int]) -> Iterator[Frame]:
    """Without the warnings about unreadable ones, which the first pass gave."""
    if wanted:
        last = max(wanted)
        frames = (frame for frame in source.read() if not isinstance(frame, InputError))
        for frame in itertools.takewhile(lambda frame: frame.index <= last, frames):
            if frame.index in wanted:
                yield frame
