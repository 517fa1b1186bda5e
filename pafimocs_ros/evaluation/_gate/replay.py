"""One pass of the tracker through the recording that is checked."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.evaluation._gate.tracks import Tracks
from pafimocs_ros.evaluation.datasets import _counted_frames as counted_frames
from pafimocs_ros.evaluation.runs import Run
from pafimocs_ros.evaluation.runs import _tracker_for as tracker_for
from pafimocs_ros.media._ranging.locator import TargetLocator
from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.results._positions import RecordedCamera
from pafimocs_ros.results._saved_run import RunSetup
from pafimocs_ros.results.output_folder import OutputFolder
from pafimocs_ros.results.track_files import SUMMARY_FILE, TRACK_COLUMNS, TRACK_FILE, track_row
from pafimocs_ros.tracking.estimate import State

Progress = Callable[[Iterable[Frame], int | None], Iterable[Frame]]


@dataclass(frozen=True)
class Replay:
    """placed: (frames, 3), where the baseline's own boxes lie under this run's parameters.
    states, rows: of the frames that could be read, by index; the rows are those of track.csv.
    """

    setup: RunSetup
    source: Source
    tracks: Tracks
    placed: Array
    calibrated: bool
    states: dict[int, State]
    rows: list[list[object]]
    cpu_ms_per_frame: float

    def save(self, out: OutputFolder) -> None:
        """As `track` would have."""
        states = Counter(self.states.values())
        summary = self.setup.summary(self.source.name, states, self.cpu_ms_per_frame)
        with out.together() as both:
            both.write_csv(TRACK_FILE, TRACK_COLUMNS, self.rows)
            both.write_text(SUMMARY_FILE, summary)


def replay(source: Source, setup: RunSetup, expected: Tracks, progress: Progress) -> Replay:
    count = len(expected.ids)
    found, placed = Tracks.empty(count), np.full((count, 3), np.nan)
    camera = RecordedCamera(source, setup.node, setup.config.camera_roll, setup.depth)
    ours, theirs = TargetLocator(), TargetLocator()
    states, rows = {}, []
    with tracker_for(setup.config, setup.start) as tracker:
        tracker.list_faces = setup.list_faces
        run = Run(tracker, setup.start.box)
        for frame in progress(counted_frames(source, count), source.length):
            index, estimate = frame.index, run.step(frame)
            position = camera.position(frame, estimate, ours)
            placed[index] = camera.position(frame, expected.estimate(index), theirs) or np.nan
            found.read[index], states[index] = True, estimate.state
            if estimate.state is State.TRACKING:
                found.boxes[index], found.ids[index] = estimate.box, max(estimate.track_id, 1)
                found.positions[index] = position or np.nan
            rows.append(track_row(frame, estimate, position))
    cpu = run.cpu_ms_per_frame
    return Replay(setup, source, found, placed, camera.calibrated, states, rows, cpu)
