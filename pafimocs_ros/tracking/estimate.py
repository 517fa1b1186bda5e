"""What the tracker reports for one frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box


class State(str, Enum):
    """Compares equal to, and prints as, its plain text."""

    SEARCHING = "searching"
    TRACKING = "tracking"
    LOST = "lost"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Statistics:
    """How the filter fared on one frame; all zero if it did not run."""

    solve_seconds: float = 0.0
    effective_sample_size: float = 0.0
    support_size: float = 0.0
    solver_failures: int = 0
    stage_seconds: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class SeenFace:
    """A face in view. Its `id` lasts while it is seen, and `score` is the detector's.

    yaw, pitch, roll: degrees from looking straight at the camera, upright; None where unknown.
        They are positive towards the picture's left, upwards and clockwise.
    facing: whether it looks at the camera.
    name: that of a known person; empty for a stranger.
    """

    id: int
    box: Box
    score: float = 1.0
    is_target: bool = False
    yaw: float | None = None
    pitch: float | None = None
    roll: float | None = None
    facing: bool = False
    name: str = ""


@dataclass(frozen=True)
class Event:
    """Something that the face with this `id` did, in the frame with this `stamp`.

    event: `arrived`, `left`, `facing`, `turned_away`, `named` or `target`.
    """

    event: str
    id: int
    name: str = ""
    stamp: float | None = None


@dataclass(frozen=True)
class Estimate:
    """The target in one frame.

    box: while lost, the last box that was tracked; None while searching.
    confidence: the chance that `box` is on the target, also while lost.
    illumination: (rows, columns) float32 gain over the box, 1 = as at the start. None unless
        tracking.
    coefficients: (n,) float32 dictionary coefficients of that gain. None unless tracking.
    particles: (particles, 4) boxes.
    track_id: counts starts, from 1; 0 while searching.
    notes: what happened on this frame that belongs in a log, such as a change of resolution.
    angle: degrees by which the target has turned clockwise in the image since the start.
    outline: the target's own box, which is to be turned by `angle` about its centre, and over
        which `illumination` lies. None if that is `box`.
    faces: every face in view; None unless they were asked for or the tracker needed them.
    events: what changed among those faces on this frame.
    """

    state: State = State.SEARCHING
    box: Box | None = None
    confidence: float = 0.0
    illumination: Array | None = None
    coefficients: Array | None = None
    particles: Array = field(default_factory=lambda: np.empty((0, 4)))
    track_id: int = 0
    statistics: Statistics = field(default_factory=Statistics)
    notes: tuple[str, ...] = ()
    angle: float = 0.0
    outline: Box | None = None
    faces: tuple[SeenFace, ...] | None = None
    events: tuple[Event, ...] = ()
