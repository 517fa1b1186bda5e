"""What is known of one person, and what an embedding says of whether a face is theirs."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pafimocs_ros.core._ramps import ramp
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.networks._head_pose import Gaze
from pafimocs_ros.tracking._scene.liveness import Liveness
from pafimocs_ros.tracking.faces.finding import FaceView
from pafimocs_ros.tracking.faces.gallery import ACCEPTED as ACCEPTED_IF_REPEATED
from pafimocs_ros.tracking.faces.gallery import (
    CERTAIN,
    REFUSED,
    REFUSED_IF_POOR,
    FaceGallery,
    is_accepted,
)

_NEUTRAL = 0.38  # similarity that is as likely for a clear view of the person as of a stranger
_STEP = 0.02  # similarity that adds 1 to the log-odds
SUREST = 10.0  # log-odds; a look-alike or a wrong landmark is never less likely than this
ACCEPTED = (CERTAIN - _NEUTRAL) / _STEP  # log-odds
_SPREAD = 0.35  # by which a view of the person may fall short of their usual match
_CROWDED = 0.6  # quality of a face that another may partly cover
# From useless to as good as it gets: the detector's score, the frontality, and the side in px.
_QUALITY = (0.7, 0.85), (0.25, 0.75), (16.0, 56.0)


class Embedding(NamedTuple):
    """quality: 0 to 1, of the view. time: s, when it was taken. before: the face's last vector."""

    vector: Array
    quality: float
    time: float
    before: Array | None = None

    def __repr__(self) -> str:  # so that no log or traceback shows the vector
        return f"Embedding(quality={self.quality:.2f})"


def quality_of(view: FaceView) -> float:
    values = view.score, view.frontality, view.side
    quality = min(ramp(value, *limits) for value, limits in zip(values, _QUALITY, strict=True))
    return quality * (_CROWDED if view.crowded else 1)


@dataclass(eq=False)
class Person:
    """quality: of the best view in the gallery. id: 0 until they are first listed.

    usual_match: of their own later views with the gallery, which is low for a face hard to read.
    """

    first_seen: float
    last_seen: float
    gallery: FaceGallery = field(default_factory=FaceGallery)
    quality: float = 0.0
    usual_match: float = 1.0
    id: int = 0
    name: str = ""
    gaze: Gaze = field(default_factory=Gaze)
    liveness: Liveness = field(default_factory=Liveness)

    def answers_to(self, id_or_name: str) -> bool:
        return id_or_name in (str(self.id) if self.id else None, self.name or None)

    def odds(self, embedding: Embedding, strictness: float = 0.0) -> float:
        """Log-odds that the face is theirs.

        A poor view, or a gallery of poor ones, makes anyone look like a stranger. So it says little
        against a face, unless `strictness`, up to 1, asks that the face prove itself.
        """
        if not self.gallery:
            return 0.0
        match, unproven = self.gallery.match(embedding.vector), self.odds_without_proof(strictness)
        last = 0.0 if embedding.before is None else self.gallery.match(embedding.before)
        if (odds := (match - _NEUTRAL) / _STEP) > -unproven or is_accepted(match, last):
            return min(odds, SUREST)
        unproven *= ramp(min(match, last), ACCEPTED_IF_REPEATED, _NEUTRAL)  # a near miss, twice
        quality = min(embedding.quality, self.quality)
        neutral = REFUSED_IF_POOR + (_NEUTRAL - REFUSED_IF_POOR) * quality
        least = REFUSED_IF_POOR + (REFUSED - REFUSED_IF_POOR) * strictness * self.quality**2
        neutral = max(min(neutral, self.usual_match - _SPREAD), least)
        quality = max(quality, strictness * self.quality**2)
        odds = (self.gallery.similarity(embedding.vector) - neutral) / _STEP
        return min(max(odds, -SUREST * (1 + 3 * quality) / 4), unproven)

    def odds_without_proof(self, strictness: float) -> float:
        """Somebody who is easy to recognise would have been by now."""
        return (
            -ACCEPTED * strictness * self.quality * ramp(self.usual_match, _NEUTRAL, 2 * _NEUTRAL)
        )

    def learn(self, embedding: Embedding) -> None:
        """Views of a face that was far away are dropped once it has come near."""
        kept = self.gallery if embedding.quality < 2 * self.quality else FaceGallery()
        match = kept.match(embedding.vector) if kept else self.usual_match
        self.usual_match += (match - self.usual_match) / min(len(kept.views) + 1.5, 4)
        if embedding.quality >= self.quality / 2:
            self.gallery = kept.with_view(embedding.vector)
            self.quality = max(self.quality, embedding.quality)
