"""What NanoTrack makes of each candidate, and the one that it would take itself."""

import math

from pafimocs_ros.core.boxes import Box, overlap_of, share_inside
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.nanotrack import NanoTrack, ScoreMap
from pafimocs_ros.networks.proposals import BoxOffset, NanoTrackProposer
from pafimocs_ros.tracking._belief.odds import drawn
from pafimocs_ros.tracking._cues.cue import SAME_OBJECT, Candidate, Cue, Search, Usual

_STRONG = 0.5  # strength from which a small search area will do
# Share of the smaller box that lies in the larger. Around a partly covered target NanoTrack's box
# shrinks within the leader's, while two boxes that slide apart are on two things.
_AGREED = 0.8
_REACH = 1.5  # target sizes, within which a search sees a whole object
_SIZE_RATE = 0.35  # share of a measured change of size that it believes in 1/30 s, as published
_COUPLING = 0.03  # share of the way to the leader's size that its own goes in 1/30 s


class NetworkCue(Cue):
    """It keeps its own framing of the target, so as not to share the other cues' errors of size."""

    stage = "networks"

    def __init__(self, network: NanoTrack, picture: Picture, box: Box) -> None:
        self._network = NanoTrackProposer(network, picture, box)
        self._framing, self._strength = BoxOffset(), Usual(0.8)
        self._agreed = True  # with the leader, when that was last learned
        self._maps: list[ScoreMap] = []
        self._own: tuple[Candidate, Box, float]

    def propose(self, search: Search) -> None:
        picture, best = search.picture, search.candidates[0].box
        expected = search.belief.leader.pose.box_in(picture, search.interval)
        calm = self._agreed and not search.belief.unseen_for and overlap_of(best, expected) > 1 / 2
        asked = self._asked(picture, best if calm else expected)
        scores = self._network.search(picture, asked, near=calm)
        if calm and _strength(scores.best()[1]) < min(self._strength.mean, _STRONG) / 2:
            scores = self._network.search(picture, asked)
        self._maps = [scores]
        if math.dist(best.centre, expected.centre) > _REACH * expected.side:
            self._maps.append(self._network.search(picture, self._asked(picture, best), near=True))
        box, score = scores.best()
        share = 1 - (1 - _SIZE_RATE * score) ** search.pace
        own = picture.box_from_image(drawn(asked, asked, box, 1, share, share), best)
        self._own = search.include(own), own, score

    def weigh(self, search: Search) -> None:
        picture = search.picture
        for candidate in search.candidates:
            taken, opinion, score = self._own
            if candidate is not taken:
                asked = picture.box_in_image(candidate.box)
                views = (scores.best_at(asked) for scores in self._maps)
                box, score = max(views, key=lambda view: view[1] * overlap_of(view[0], asked))
                opinion = picture.box_from_image(box, candidate.box)
            box = candidate.box
            agreement = overlap_of(opinion, box)
            strength = _strength(score) * min(agreement / SAME_OBJECT, 1) ** 2
            if agreement > SAME_OBJECT:
                candidate.opinions["network"] = opinion
            inside = max(share_inside(opinion, box), share_inside(box, opinion))
            candidate.disputed |= candidate is not taken or inside < _AGREED
            candidate.evidence |= {
                "strength": strength,
                "strength change": self._strength.change(strength),
                "strength surprise": self._strength.surprise(strength),
                # A box of another shape holds only the uncovered part, or more of the body.
                "network reshape": abs(math.log(opinion.w / opinion.h * box.h / box.w)) / 2,
            }

    def learn(self, search: Search, leader: Candidate, box: Box) -> None:
        taken, own, _ = self._own
        self._strength.learn(leader.evidence["strength"], search.elapsed)
        self._agreed = leader is taken and "network" in leader.opinions
        framing = BoxOffset.between(box, own) if self._agreed else self._framing
        kept = (1 - _COUPLING) ** search.pace
        self._framing = BoxOffset(*(kept * part for part in framing))

    def _asked(self, picture: Picture, box: Box) -> Box:
        return picture.box_in_image(self._framing.applied_to(box))


def _strength(score: float) -> float:
    """0 to 1. The scores crowd at 1, where their log-odds still tell them apart."""
    return min(max(math.log((score + 1e-9) / (1 - score + 1e-9)) / 7, 0), 1)
