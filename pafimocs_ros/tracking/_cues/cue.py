"""The form that all cues have, and what they share during one frame."""

from dataclasses import dataclass, field

from pafimocs_ros.core._ramps import faded, ramp
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.cues.scale import SIDE
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.tracking._belief.belief import Belief
from pafimocs_ros.tracking.config import Config

SAME_OBJECT = 0.4  # overlap of two boxes
_MOST_OUTSIDE = 0.25  # share of the box beyond the image; with more, the image's edge is learned
_MEMORY = 1.0  # s, of what is usual


@dataclass(eq=False)
class Candidate:
    """An object that may be the target. Boxes lie in the picture as it is turned with the target.

    box: where the hand-made cues have it, in the shape of the start box.
    roll: rad, clockwise since the start.
    opinions: the boxes that other cues draw around it, by the cue's name.
    evidence: what the cues make of it, under the names of the fitted weights.
    known_odds: log-odds that need no fitted weight. Only identity makes them positive.
    ordinary: share of the odds for its looks that any stranger's face would get as well.
    wrong_face: those odds say that it is a stranger's face, or none.
    doubted: a clear view of its face has not been recognised, so it must not be learned.
    disputed: a cue asks for a thorough look at the next frame.
    covered: (rows, columns) shares by which each part of the box is behind something else.
    """

    box: Box
    roll: float
    opinions: dict[str, Box] = field(default_factory=dict)
    evidence: dict[str, float] = field(default_factory=dict)
    known_odds: float = 0.0
    ordinary: float = 0.0
    wrong_face: bool = False
    doubted: bool = False
    disputed: bool = False
    covered: Array | None = None
    crop: TargetCrop | None = None

    @property
    def is_far_outside(self) -> bool:
        return self.evidence["outside"] > _MOST_OUTSIDE


@dataclass
class Search:
    """One frame, turned so that the target stands as at the start, and the candidates in it.

    belief: as it was after the last frame, `interval` seconds ago.
    shape: of the patches that the particles will read.
    awaited: the target is lost, but the scene would know its face anywhere.
    unverified: the scene would know the target's face, and has not seen it of late.
    thorough: the dear cues take part, for the first time in `elapsed` seconds.
    """

    picture: Picture
    interval: float
    config: Config
    belief: Belief
    shape: tuple[int, ...]
    lost: bool
    awaited: bool = False
    unverified: bool = False
    thorough: bool = True
    elapsed: float = 0.0
    candidates: list[Candidate] = field(default_factory=list)

    @property
    def pace(self) -> float:
        """`elapsed` in frames at 30 Hz, for which the cues' rates are given."""
        return self.elapsed / USUAL_INTERVAL

    def add(self, box: Box) -> Candidate:
        self.candidates.append(Candidate(box, self.belief.likeliest.roll))
        return self.candidates[-1]

    def holding(self, box: Box) -> Candidate | None:
        nearest = max(self.candidates, key=lambda each: overlap_of(each.box, box), default=None)
        return nearest if nearest and overlap_of(nearest.box, box) > SAME_OBJECT else None

    def include(self, box: Box) -> Candidate:
        """Return the candidate that holds the object in `box`; if none does, add one."""
        like = self.candidates[0].box
        zoom = box.side / like.side
        shaped = Box.around(box.centre, (like.w * zoom, like.h * zoom))
        return self.holding(box) or self.holding(shaped) or self.add(shaped)

    def crop(self, candidate: Candidate) -> TargetCrop:
        candidate.crop = candidate.crop or crop_of(self.picture, candidate.box, self.shape)
        return candidate.crop


def crop_of(picture: Picture, box: Box, shape: tuple[int, ...]) -> TargetCrop:
    return TargetCrop(picture, box, max(SIDE, *shape))


class Cue:
    """In each frame all cues propose, then all weigh, and only after the verdict may they learn.

    stage: the name under which its time is reported.
    """

    stage = "confidence"

    def propose(self, search: Search) -> None:
        """Add candidates, or an opinion of the box to those that are there."""

    def weigh(self, search: Search) -> None:
        """Add evidence to every candidate."""

    def learn(self, search: Search, leader: Candidate, box: Box) -> None:
        """`leader` is taken for the target, and `box` is where the posterior has it."""

    def rescale(self, across: float, down: float) -> None:
        """The next pictures are larger by these factors."""


class Usual:
    """The running mean of a score, since a good score for one target is a poor one for another."""

    def __init__(self, first_guess: float) -> None:
        self.mean = first_guess
        self._deviation = first_guess / 6
        self._seen = 0

    def change(self, score: float) -> float:
        """-1 to 0.2: far above the usual is no surer than a little. The offset tames tiny ones."""
        return min((max(score, 0) + 0.05) / (self.mean + 0.05) - 1, 0.2)

    def surprise(self, score: float) -> float:
        """0 to 1: how far it falls short, given how much it has varied of late."""
        return ramp((self.mean - score) / (self._deviation + self.mean / 20 + 0.01), 0, 6)

    def learn(self, score: float, interval: float) -> None:
        if self._seen:
            self._deviation += faded(interval, _MEMORY / 2) * (
                abs(score - self.mean) - self._deviation
            )
        self._seen += 1
        self.mean += max(faded(interval, _MEMORY), 1 / (self._seen + 1)) * (
            max(score, 0) - self.mean
        )
