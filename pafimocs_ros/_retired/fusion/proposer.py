"""The places where the target may be, from every cue that can point at one."""

import dataclasses
import math

from pafimocs_ros._retired.fusion.hypothesis import SAME_OBJECT, Hypothesis
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.cues.drift import DriftCorrector
from pafimocs_ros.cues.global_search import GlobalSearch
from pafimocs_ros.cues.translation import ResponseMap, TranslationEstimator
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking.config import Config

_MOST_PEAKS = 3
_OFF_CENTRE = 0.45  # target sizes
_MOST_SIZE_CHANGE = 2.0  # while lost


class Proposer:
    """Makes hypotheses with the correlation filter, and completes those of other cues."""

    def __init__(self, translation: TranslationEstimator, picture: Picture, box: Box) -> None:
        self._translation = translation
        self._drift = DriftCorrector(picture, box)
        self._search: GlobalSearch | None = None
        self._responses: ResponseMap

    def near(
        self, picture: Picture, expected: Box, interval: float, config: Config
    ) -> list[Hypothesis]:
        """The filter's peaks, the best first, and the motion model's box if it is none of them."""
        self._search, self._responses = None, self._translation.respond(picture, expected)
        if not config.use_correlation:
            return [Hypothesis(expected, self._responses.at(expected))]
        first, *others = self._responses.peaks(_MOST_PEAKS, interval / USUAL_INTERVAL)
        best = Hypothesis(first.box, first)
        if config.use_anchor and (found := self._drift.correct(picture, first.box, interval)):
            peak = dataclasses.replace(self._translation.inspect(picture, found), box=found)
            best = Hypothesis(found, peak, realigned=True)
        hypotheses = [best, *(Hypothesis(peak.box, peak) for peak in others)]
        self.include(picture, hypotheses, expected)
        return hypotheses

    def anywhere(
        self, picture: Picture, last: Box, candidate: Box, sweep: bool
    ) -> list[Hypothesis]:
        """For a lost target: around the last frame's candidate, and with `sweep` all over."""
        plausible = 1 / _MOST_SIZE_CHANGE < candidate.w / last.w < _MOST_SIZE_CHANGE
        self._responses = self._translation.respond(picture, candidate if plausible else last)
        hypotheses = [Hypothesis(peak.box, peak) for peak in self._responses.peaks(1)]
        if sweep:
            self._search = self._search or GlobalSearch(self._translation, last.size, picture.size)
            found = self._search.best_place(picture)
            if overlap_of(found, hypotheses[0].box) < 2 * SAME_OBJECT:
                peak = self._translation.inspect(picture, found)
                hypotheses.append(Hypothesis(peak.box, peak))
        return sorted(hypotheses, key=lambda each: -each.peak.merit)

    def include(self, picture: Picture, hypotheses: list[Hypothesis], box: Box) -> Hypothesis:
        """Return the hypothesis that holds the object in `box`; if none does, add one."""
        nearest = max(hypotheses, key=lambda each: overlap_of(each.box, box))
        if overlap_of(nearest.box, box) > SAME_OBJECT:
            return nearest
        # The filter knows the target in one shape only.
        width, height = self._responses.size
        zoom = box.side / math.sqrt(width * height)
        box = Box.around(box.centre, (width * zoom, height * zoom))
        seen = self._responses.covers(box)
        responses = self._responses if seen else self._translation.respond(picture, box)
        hypotheses.append(Hypothesis(box, responses.at(box)))
        return hypotheses[-1]

    def revisit(self, picture: Picture, hypotheses: list[Hypothesis], box: Box) -> None:
        """Follow what was in `box` a frame ago, although it may lie outside the search area."""
        if all(overlap_of(each.box, box) < SAME_OBJECT for each in hypotheses):
            peak = self._translation.respond(picture, box).within(_OFF_CENTRE)
            if all(overlap_of(each.box, peak.box) < SAME_OBJECT for each in hypotheses):
                hypotheses.append(Hypothesis(peak.box, peak))

    def look_again(self, picture: Picture, leader: Hypothesis) -> None:
        """Far from the middle of the search area its taper bends a peak, and spoils the lesson."""
        peak = leader.peak
        if math.dist(leader.box.centre, peak.view.window.centre) < _OFF_CENTRE * leader.box.side:
            return
        leader.peak = self._translation.inspect(picture, leader.box)
        if peak.box is leader.box:
            leader.box = leader.peak.box

    def forget_search(self) -> None:
        self._search = None
