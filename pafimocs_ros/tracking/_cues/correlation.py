"""The first cue of every frame: the peaks of the correlation filter and of the target's colours."""

import dataclasses
import math

from pafimocs_ros.core.boxes import Box, overlap_of, share_inside
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.cues.drift import DriftCorrector
from pafimocs_ros.cues.global_search import GlobalSearch
from pafimocs_ros.cues.translation import Peak, ResponseMap, TranslationEstimator
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking._cues.cue import Candidate, Cue, Search, Usual
from pafimocs_ros.tracking.config import Config

_MOST_PEAKS = 3
_OFF_CENTRE = 0.45  # target sizes; further from the middle, the search area's taper bends a peak
_STEADY = -0.2  # change of the response, from the usual
_PLAIN = 0.15  # response; a target that bends too much for the filter alone stays below it
_CLOSE_RIVAL = 0.75  # share of the best peak's merit
_REALIGNED = 20.0  # frames that a match with the first look counts for, or the drift would return


class CorrelationCue(Cue):
    """is_steady: the last search showed one object, and as well as usual."""

    stage = "position"

    def __init__(self, picture: Picture, box: Box, config: Config) -> None:
        self.is_steady = False
        self._translation = TranslationEstimator(picture, box, config.use_colour)
        self._translation.balance.learn(picture, 0.0)
        self._drift = DriftCorrector(picture, box)
        self._outside_at_first = _outside(picture, box)
        self._response, self._colour = Usual(0.38), Usual(0.5)
        self._sweep: GlobalSearch | None = None
        self._responses: ResponseMap
        self._found: list[Peak]
        self._expected: list[Box]
        self._peaks: dict[Candidate, Peak] = {}
        self._realigned: Candidate | None = None

    def look(self, search: Search) -> None:
        """Search around the likeliest place, for `follow` or `propose`."""
        if search.lost:
            self._translation.balance.follow_light(search.picture)
        self._expected = search.belief.expected_in(search.picture, search.interval)
        self._responses = self._translation.respond(search.picture, self._expected[0])
        if not (search.config.use_correlation or search.lost):  # it only weighs
            self._found, self.is_steady = [], False
            return
        best, *rivals = self._responses.peaks(_MOST_PEAKS, search.interval / USUAL_INTERVAL)
        self.is_steady = self._response.change(best.response) > _STEADY and all(
            rival.merit < _CLOSE_RIVAL * best.merit for rival in rivals
        )
        self._found = [self._centred(search.picture, best), *rivals]

    def follow(self, search: Search) -> bool:
        """Propose the best place alone, if it is so plain that no other cue is needed."""
        best = self._found[0]
        level = not search.picture.angle  # a target that has rolled may roll on, unseen by this cue
        if plain := level and self.is_steady and best.response > _PLAIN:
            search.add(best.box)
        return plain

    def propose(self, search: Search) -> None:
        """The first candidate is the one of most merit."""
        picture, translation, peaks = search.picture, self._translation, self._found
        expected, *rivals = self._expected
        self._peaks, self._realigned = {}, None
        if not peaks:
            search.add(expected)
            return
        for box in rivals:
            if not any(overlap_of(box, peak.box) for peak in peaks):
                peaks.append(translation.respond(picture, box).within(_OFF_CENTRE))
        if search.lost:
            peaks = sorted([*peaks, *self._swept(search, expected)], key=lambda peak: -peak.merit)
        elif search.config.use_anchor:
            self._realign(search, peaks[0].box)
        for peak in peaks[bool(self._realigned) :]:
            if not search.holding(peak.box):
                self._peaks[search.add(peak.box)] = peak
        if not search.lost:
            search.include(expected)

    def weigh(self, search: Search) -> None:
        for candidate in search.candidates:
            peak = self._peaks.get(candidate) or self._peak_at(search.picture, candidate.box)
            self._peaks[candidate] = peak
            outside = max(_outside(search.picture, candidate.box) - self._outside_at_first, 0)
            candidate.evidence |= {
                "thorough": 1.0,
                "response": self._response.change(peak.response),
                "colour": 0.0 if peak.colour is None else self._colour.change(peak.colour),
                "outside": outside,
                "other size": search.belief.hidden.pose.resize_cost(candidate.box),
            }

    def learn(self, search: Search, leader: Candidate, box: Box) -> None:
        self._sweep, peak = None, self._peaks[leader]
        if leader.is_far_outside:
            return
        pace = search.pace + (_REALIGNED if leader is self._realigned else 0)
        self._translation.learn(self._centred(search.picture, peak), box, pace, leader.covered)
        self._translation.balance.learn(search.picture, search.elapsed)
        self._response.learn(peak.response, search.elapsed)
        if peak.colour is not None:
            self._colour.learn(peak.colour, search.elapsed)

    def rescale(self, across: float, down: float) -> None:
        self._sweep = None

    def _centred(self, picture: Picture, peak: Peak) -> Peak:
        if math.dist(peak.box.centre, peak.view.window.centre) < _OFF_CENTRE * peak.box.side:
            return peak
        return self._translation.inspect(picture, peak.box)

    def _realign(self, search: Search, box: Box) -> None:
        if found := self._drift.correct(search.picture, box, search.elapsed):
            peak = dataclasses.replace(self._translation.inspect(search.picture, found), box=found)
            self._realigned, self.is_steady = search.add(found), False
            self._realigned.evidence["realigned"] = 1.0
            self._peaks[self._realigned] = peak

    def _swept(self, search: Search, expected: Box) -> list[Peak]:
        """The best place in the next part of the whole picture, unless a return is under way."""
        if search.awaited or search.belief.hidden.chance < search.belief.leader.chance:
            return []
        picture = search.picture
        self._sweep = self._sweep or GlobalSearch(self._translation, expected.size, picture.size)
        return [self._translation.inspect(picture, self._sweep.best_place(picture))]

    def _peak_at(self, picture: Picture, box: Box) -> Peak:
        """For a candidate of another cue."""
        alike = overlap_of(box, Box.around(box.centre, self._responses.size)) > 1 / 2
        if alike and self._responses.covers(box):
            return self._responses.at(box)
        return self._translation.respond(picture, box).at(box)


def _outside(picture: Picture, box: Box) -> float:
    """The share of the box that lies beyond the image."""
    box = Box.around(picture.to_image(box.centre), box.size)
    return 1 - share_inside(box, Box(0, 0, *picture.size))
