"""Has tracking on a recording got worse? `pafimocs check`, and the same from a test."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.datasets import Recording
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.evaluation.runs import Run, open_tracker
from pafimocs_ros.evaluation.traces import Trace, describe_frames
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.media.live.addresses import refuse_live
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.results.box_files import OTB_ORIGIN, read_box_file
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State

# The tracker agrees with itself more closely than with a person's boxes.
TRUTH_OVERLAP, TRACK_OVERLAP = 0.5, 0.7
MAX_WORSE = 0.02


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the check passed. It prints as the reason, so `assert verdict` explains itself."""

    recording: Path
    expect: Path
    config: Config
    trace: Trace
    max_worse: float

    @property
    def worse_frames(self) -> list[int]:
        return list(itertools.compress(self.trace.frames, self.trace.failed))

    @property
    def passed(self) -> bool:
        return len(self.worse_frames) / self.trace.judged <= self.max_worse

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        judged, worse = self.trace.judged, len(self.worse_frames)
        absent = " or have a box where it has none" if self.trace.judge_absent else ""
        frames = f"; worse frames: {describe_frames(self.trace.failures)}" if worse else ""
        return (
            f"{'PASSED' if self else 'FAILED'}: {worse} of {judged} frames "
            f"({worse / judged:.1%}; {self.max_worse:.1%} allowed) overlap "
            f"{self.expect.name} by less than {self.trace.min_overlap:g}{absent}; "
            f"mean overlap {self.trace.overlaps.mean():.3f}{frames}"
        )


def check(
    recording: str | Path,
    expect: str | Path,
    *,
    box: Iterable[float] | None = None,
    face: bool = False,
    config: Config | None = None,
    min_overlap: float | None = None,
    max_worse: float = MAX_WORSE,
    judge_absent: bool = False,
    topic: str | None = None,
    origin: int = OTB_ORIGIN,
    progress: Callable[[Iterable[Frame], int | None], Iterable[Frame]] = lambda frames, _: frames,
    person: str | Path = "",
) -> Verdict:
    """Track the recording and compare it with ground truth or with an earlier track.csv.

    It starts from `box`, from any face, from that of the `person` in a photograph or a folder of
    them, or else from the first expected box. A frame is worse if it has an expected box and is
    unreadable, is not tracked, or overlaps that box by less than `min_overlap`. Other frames are
    judged only with `judge_absent`, and are worse if tracked. The check passes if at most the share
    `max_worse` of the judged frames are worse.
    """
    refuse_live(recording, "check")
    config, expected = config or Config(), read_box_file(Path(expect), origin)
    frames = Recording(open_source(recording, topic), expected.boxes)
    if min_overlap is None:
        min_overlap = TRACK_OVERLAP if expected.is_track else TRUTH_OVERLAP
    face = face or bool(person)
    start = None if face else parse_box(_first_box(frames, expect) if box is None else box)
    trace = Trace(min_overlap, judge_absent)
    with open_tracker(config, face, str(person)) as tracker:
        run = Run(tracker, start)
        for frame in progress(frames, frames.source.length):
            estimate = run.step(frame)
            tracked = estimate.box if estimate.state is State.TRACKING else None
            trace.miss_until(frame.index, frames.truth)
            trace.add(frame, tracked, frames.truth[frame.index])
    trace.miss_until(len(frames.truth), frames.truth)
    trace.cpu_ms_per_frame = run.cpu_ms_per_frame
    return Verdict(Path(recording), Path(expect), config, trace, max_worse)


def _first_box(recording: Recording, expect: str | Path) -> Box:
    if not has_box(recording.truth[0]):
        raise InputError(f"{expect} has no box in the first frame; pass --box or --face")
    return Box(*recording.truth[0])
