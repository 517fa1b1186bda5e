"""What NanoTrack and YuNet say of a frame's hypotheses, and the hypotheses that they add."""

import math
from collections.abc import Callable

from pafimocs_ros._retired.fusion.effort import Effort
from pafimocs_ros._retired.fusion.face_proposer import FaceProposer
from pafimocs_ros._retired.fusion.hypothesis import SAME_OBJECT, Hypothesis
from pafimocs_ros._retired.fusion.scoring import logit
from pafimocs_ros.core.boxes import Box, overlap_of, share_inside
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.core.limits import SMALLEST_SIDE
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.nanotrack import ScoreMap
from pafimocs_ros.networks.proposals import NanoTrackProposer, Networks

_WEAK, _SURE = 0.3, 0.6  # NanoTrack's strength
# Share of the smaller box that lies in the larger. Around a partly covered target NanoTrack's box
# shrinks within the leader's, while two boxes that slide apart are on two things.
_AGREED = 0.8
_SHORT_STEP = 0.5  # overlap with the last box, from which a small search area will do
_PATIENCE = 0.3  # s of disagreement after which NanoTrack takes a look at the leader
_REACH = 1.5  # target sizes, within which a search sees a whole object
_AS_GOOD = 0.1  # strength by which another look may fall short of its own line's
_SIZE_RATE = 0.35  # share of a measured change of size that it believes in 1/30 s, as published
_COUPLING = 0.03  # share of the way to the leader's size that its line goes in 1/30 s

_Include = Callable[[Box], Hypothesis]


class NetworkCues:
    """NanoTrack keeps a line of its own, so that it does not share the other cues' mistakes.

    Call `consult` and then `settle` in each whole step.
    """

    def __init__(self, networks: Networks, picture: Picture, box: Box, roll: float) -> None:
        self._nanotrack = NanoTrackProposer(networks.nanotrack, picture, box)
        self._faces = FaceProposer(networks.yunet, picture, box, roll)
        self.restart(box)

    def restart(self, box: Box) -> None:
        """Begin NanoTrack's line at a box of the image."""
        self._line, self._strength = box, 1.0
        self._leader_centre = box.centre
        self._content = False  # it last agreed closely with the leader, and was sure
        self._apart = 0.0  # s
        self._own: Box  # the line, in the picture as it is turned
        self._followed: Hypothesis

    def consult(
        self, picture: Picture, hypotheses: list[Hypothesis], include: _Include, effort: Effort
    ) -> None:
        """Run the networks. The first hypothesis is the other cues' best."""
        best = hypotheses[0]
        scores = self._search(picture, picture.box_in_image(best.box), effort)
        own = picture.box_from_image(self._line, best.box)
        self._own, self._followed = own, include(own)
        for face in self._faces.near(picture, best.box):
            found = include(face)
            if "face" not in found.opinions:
                found.opinions["face"], found.evidence["face"] = face, 1.0
        for each in hypotheses:
            followed = each is self._followed
            opinion, strength = (
                (own, self._strength) if followed else self._view(picture, each, scores, best)
            )
            agreement = overlap_of(opinion, each.box)
            if agreement > SAME_OBJECT:
                each.opinions["network"] = opinion
            each.evidence |= {
                "network": strength * min(agreement / SAME_OBJECT, 1) ** 2,
                "network overlap": agreement,
                "network reshape": _reshaping(each.box, opinion),
                "network first": strength * followed,
            }

    def carry(self, box: Box) -> None:
        """Keep the line with the leader, which a glance has moved to this box of the image."""
        self._line = _moved(self._line, self._leader_centre, box.centre)
        self._leader_centre = box.centre

    def agrees_with(self, leader: Hypothesis) -> bool:
        """So closely that the line may be carried along with the leader."""
        own = self._own
        inside = max(share_inside(own, leader.box), share_inside(leader.box, own))
        return self._is_on(leader) and inside > _AGREED

    def settle(self, picture: Picture, leader: Hypothesis, box: Box, interval: float) -> None:
        """`box` is where the hand-made cues go on from."""
        box, agreed = picture.box_in_image(box), self._is_on(leader)
        self._content = self.agrees_with(leader) and self._strength > _SURE
        self._apart = 0.0 if agreed else self._apart + interval
        self._leader_centre = box.centre
        if agreed:
            share = 1 - (1 - _COUPLING) ** (interval / USUAL_INTERVAL)
            self._line = _resized(self._line, box, share)

    def _is_on(self, leader: Hypothesis) -> bool:
        return overlap_of(self._followed.box, leader.box) > SAME_OBJECT

    def _view(
        self, picture: Picture, other: Hypothesis, scores: ScoreMap, best: Hypothesis
    ) -> tuple[Box, float]:
        """NanoTrack's box and strength for a hypothesis that its line is not on."""
        asked = picture.box_in_image(other.box)
        # The other cues' best must be heard. But a search favours its own middle, so that gets
        # one only if the line's does not reach it.
        if other is best and math.dist(asked.centre, self._line.centre) > _REACH * self._line.side:
            scores = self._nanotrack.search(picture, asked, near=True)
        box, score = scores.best_at(asked)
        return picture.box_from_image(box, other.box), _strength(score)

    def _search(self, picture: Picture, best: Box, effort: Effort) -> ScoreMap:
        """Move the line on. While it sees little, or has long disagreed, try `best` instead."""
        if self._apart > _PATIENCE or (self._apart and self._strength < _WEAK):
            scores = self._nanotrack.search(picture, best)
            box, score = scores.best_at(best)
            self._apart = 0.0
            if overlap_of(box, best) > SAME_OBJECT and _strength(score) > self._strength - _AS_GOOD:
                self._line, self._strength = box, _strength(score)
                return scores
        near = self._search_near(picture, best, effort.calm)
        scores = near or self._nanotrack.search(picture, self._line)
        box, score = scores.best()
        pace = effort.elapsed / USUAL_INTERVAL
        line = _resized(self._line, box, 1 - (1 - _SIZE_RATE * score) ** pace)
        self._line = _within(_moved(line, line.centre, box.centre), picture)
        self._strength = _strength(score)
        return scores

    def _search_near(self, picture: Picture, best: Box, calm: bool) -> ScoreMap | None:
        """Search a small area where the other cues' step leads, unless there is doubt of that."""
        carried = _moved(self._line, self._leader_centre, best.centre)
        if not (calm or (self._content and overlap_of(carried, self._line) > _SHORT_STEP)):
            return None
        scores = self._nanotrack.search(picture, carried, near=True)
        found = _strength(scores.best()[1]) >= min(self._strength, _SURE) - _AS_GOOD
        return scores if found else None


def _strength(score: float) -> float:
    """0 to 1. The scores crowd at 1, where their log-odds still tell them apart."""
    return min(max(logit(score) / 7, 0), 1)


def _reshaping(box: Box, opinion: Box) -> float:
    """A box of another shape holds only the uncovered part, or more of the body."""
    return abs(math.log(opinion.w / opinion.h * box.h / box.w)) / 2


def _moved(box: Box, start: tuple[float, float], end: tuple[float, float]) -> Box:
    return box._replace(x=box.x + end[0] - start[0], y=box.y + end[1] - start[1])


def _resized(box: Box, goal: Box, share: float) -> Box:
    return Box.around(
        box.centre, (box.w + share * (goal.w - box.w), box.h + share * (goal.h - box.h))
    )


def _within(box: Box, picture: Picture) -> Box:
    centre = (
        min(max(place, 0), side) for place, side in zip(box.centre, picture.size, strict=True)
    )
    size = (
        min(max(length, SMALLEST_SIDE), side)
        for length, side in zip(box.size, picture.size, strict=True)
    )
    return Box.around(centre, size)
