"""All that the hand-made cues know of the target's looks, and their evidence for a hypothesis."""

import math

from pafimocs_ros._retired.fusion.hypothesis import Hypothesis
from pafimocs_ros._retired.fusion.view_gallery import ViewGallery
from pafimocs_ros._retired.guided.continuity import Continuity, SceneContinuity
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.cues.scale import SIDE, ScaleEstimator
from pafimocs_ros.cues.translation import Peak, TranslationEstimator
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.tracking.config import Config

_MEMORY = 1.0  # s, of what is usual
_UNBROKEN = 0.35  # continuity above this is no sign of a cut
_REALIGNED = 20.0  # frames that a match with the first look counts for, or the drift would return


class _Usual:
    """The running mean of a score, since a good score for one target is a poor one for another."""

    def __init__(self, first_guess: float) -> None:
        self._mean = first_guess
        self._seen = 0

    def change(self, score: float) -> float:
        """-1 to 0.2: far above the usual is no surer than a little. The offset tames tiny ones."""
        return min((max(score, 0) + 0.05) / (self._mean + 0.05) - 1, 0.2)

    def learn(self, score: float, interval: float) -> None:
        self._seen += 1
        rate = max(1 - math.exp(-interval / _MEMORY), 1 / self._seen)
        self._mean += rate * (max(score, 0) - self._mean)


class AppearanceModel:
    """`shape` is that of the patches that the particle filter will read from the crops."""

    def __init__(self, picture: Picture, box: Box, shape: tuple[int, int], config: Config) -> None:
        self.translation = TranslationEstimator(picture, box, config.use_colour)
        self._side = max(SIDE, *shape)
        self._scale = ScaleEstimator(self.crop(picture, box), box)
        self._gallery = ViewGallery(self._scale.first_view)
        self._continuity = Continuity(self.translation.first_spectrum)
        self._scene = SceneContinuity(picture)
        self._response, self._colour, self._likeness = _Usual(0.2), _Usual(0.5), _Usual(0.6)

    def crop(self, picture: Picture, box: Box) -> TargetCrop:
        return TargetCrop(picture, box, self._side)

    def response_change(self, hypothesis: Hypothesis) -> float:
        return self._response.change(hypothesis.peak.response)

    def compare(self, picture: Picture, hypothesis: Hypothesis) -> None:
        """Add the evidence for the box as it is."""
        hypothesis.crop = self.crop(picture, hypothesis.box)
        self._add_evidence(hypothesis, self._scale.view(hypothesis.crop, hypothesis.box)[None])

    def fit(
        self, picture: Picture, hypothesis: Hypothesis, pace: float, config: Config, thorough: bool
    ) -> None:
        """Measure the size and the turn, and add the evidence for the box that fits."""
        hypothesis.crop = crop = self.crop(picture, hypothesis.box)
        sizes = 0 if not config.use_sizer else 3 if thorough else 2
        pace = 0 if hypothesis.realigned else pace
        hypothesis.scale = self._scale.measure(
            crop, hypothesis.box, pace, sizes, config.use_rotation
        )
        hypothesis.box = hypothesis.scale.box
        self._add_evidence(hypothesis, hypothesis.scale.edges)

    def check_continuity(self, picture: Picture, hypotheses: list[Hypothesis]) -> bool:
        """Return whether the whole picture was cut. The first hypothesis is the leader."""
        nearby = self._continuity.follow(hypotheses[0].peak.view.spectrum)
        for each in hypotheses:
            each.evidence["cut"] = max(1 - nearby / _UNBROKEN, 0)
        return self._scene.follow(picture) < _UNBROKEN and nearby < _UNBROKEN / 2

    def glimpse(self, peak: Peak) -> None:
        """A frame whose response shows that it follows from the last."""
        self._continuity.restart(peak.view.spectrum)

    def learn(self, leader: Hypothesis, box: Box, interval: float) -> None:
        pace = interval / USUAL_INTERVAL + (_REALIGNED if leader.realigned else 0)
        self.translation.learn(leader.peak, box, pace)
        self._scale.learn(leader.scale, pace)
        self._gallery.learn(leader.scale.view)
        self._continuity.mend()
        self._scene.mend()
        self._response.learn(leader.peak.response, interval)
        self._likeness.learn(leader.evidence["likeness"], interval)
        if leader.peak.colour is not None:
            self._colour.learn(leader.peak.colour, interval)

    def _add_evidence(self, hypothesis: Hypothesis, edges: Array) -> None:
        peak, likeness = hypothesis.peak, self._gallery.likeness(edges)
        hypothesis.evidence |= {
            "response": self._response.change(peak.response),
            "colour": 0.0 if peak.colour is None else self._colour.change(peak.colour),
            "likeness": likeness,
            "likeness change": self._likeness.change(likeness),
            "first likeness": float((edges @ self._scale.first_view).max()),
        }
