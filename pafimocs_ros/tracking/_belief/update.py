"""From the last belief and a frame's candidates to the next belief, through the filter's step."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from pafimocs_ros import filters
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.illumination._lit_template import LitTemplate
from pafimocs_ros.networks.proposals import BoxOffset
from pafimocs_ros.tracking._belief import odds
from pafimocs_ros.tracking._belief.belief import LEAST_CHANCE, Belief, Mode, joined
from pafimocs_ros.tracking._belief.model import CandidateModel, Group
from pafimocs_ros.tracking._belief.motion import Pose
from pafimocs_ros.tracking._cues.cue import Candidate, Search
from pafimocs_ros.tracking._cues.template import TemplateCue
from pafimocs_ros.tracking.filtering import Filtering

_MOST_MODES = 4
_HOPELESS = 10.0  # log-odds behind the best candidate, from which one gets no particles
# Share of the way to the fused box that the hand-made cues go in 1/30 s. They are the more precise
# on a rigid target, and would lose that if they took over the networks' errors.
_FEEDBACK = 0.15
_SLID = 0.12  # target sizes; so far from the fused box they have slid off, and go all the way


class Prospect(NamedTuple):
    """A candidate before the step: the ways to it, its log prior, and its likeliest ancestor."""

    candidate: Candidate
    ways: list[odds.Evidence]
    log_prior: float
    origin: Mode
    log_odds: float


@dataclass(frozen=True)
class Posterior:
    """`prospects`, `gains` and the belief's modes are in one order, as are the step's particles."""

    belief: Belief
    prospects: list[Prospect]
    gains: list[Array]
    step: filters.Step

    @property
    def leader(self) -> Candidate:
        return self.prospects[self.belief.modes.index(self.belief.leader)].candidate

    @property
    def gain(self) -> Array:
        """The leader's light."""
        return self.gains[self.belief.modes.index(self.belief.leader)]


@dataclass(frozen=True)
class Updater:
    filtering: Filtering
    template: LitTemplate
    template_cue: TemplateCue
    weights: odds.Weights

    def updated(self, belief: Belief, search: Search, count: int) -> Posterior:
        """Take in the frame with `count` particles."""
        prospects = self._prospects(belief, search)[: min(max(count // 2, 1), _MOST_MODES)]
        groups, ancestors = [], []
        for prospect, rows in zip(prospects, _shares(prospects, count), strict=True):
            pose = self._pose(prospect, search, returning=prospect.origin is belief.hidden)
            groups.append(Group(rows, pose, search.crop(prospect.candidate), prospect.log_odds))
            ancestors.append(
                self.filtering.resampled(prospect.origin.particles, rows.stop - rows.start)
            )
        model = CandidateModel(self.template, groups)
        step = self.filtering.step(joined(ancestors), search, model, count, resample=False)

        modes, gains, log_odds = [], [], []
        for prospect, group in zip(prospects, groups, strict=True):
            mode, candidate = Mode(_part(step.weighted, group.rows), 0.0), prospect.candidate
            gain = self.template.gain(mode.particles.mean_coefficients)
            self.template_cue.weigh(search, candidate, mode.pose.box_in(search.picture), gain)
            candidate.evidence["rivals"] = math.log(len(prospects))  # clutter offers many tries
            likelihood = odds.log_likelihood(candidate, self.weights, belief.staleness)
            modes.append(mode)
            gains.append(gain)
            log_odds.append(prospect.log_prior + likelihood)

        hiding = math.exp(odds.weighed(odds.HIDING, self.weights["motion"]))
        hidden = belief.hidden.chance + hiding * (1 - belief.hidden.chance)
        *chances, hidden = odds.chances_of([*log_odds, math.log(hidden)])
        belief = Belief(
            tuple(map(Mode.with_chance, modes, chances)),
            belief.hidden.with_chance(hidden),
            belief.unseen_for + search.interval,
        )
        step = step if len(modes) == 1 else replace(step, weighted=belief.visible)
        return Posterior(belief, prospects, gains, step)

    def _prospects(self, belief: Belief, search: Search) -> list[Prospect]:
        """The candidates that are worth particles, the likeliest first."""
        origins, prospects = (*belief.modes, belief.hidden), []
        for candidate in search.candidates:
            centre = search.picture.to_image(candidate.box.centre)
            ways = odds.ways_to(belief, centre, search.interval)
            priors = [
                origin.chance * math.exp(odds.weighed(way, self.weights["motion"]))
                for origin, way in zip(origins, ways, strict=True)
            ]
            log_prior = math.log(sum(priors) + LEAST_CHANCE)
            log_odds = log_prior + odds.log_likelihood(candidate, self.weights, belief.staleness)
            origin = origins[priors.index(max(priors))]
            prospects.append(Prospect(candidate, ways, log_prior, origin, log_odds))
        prospects.sort(key=lambda each: -each.log_odds)
        return [each for each in prospects if each.log_odds >= prospects[0].log_odds - _HOPELESS]

    def _pose(self, prospect: Prospect, search: Search, *, returning: bool) -> Pose:
        candidate, last = prospect.candidate, prospect.origin.pose
        box, framing = candidate.box, last.framing
        if search.thorough:
            fused = odds.fused_box(candidate, self.weights)
            share = 1 - (1 - _FEEDBACK) ** (search.elapsed / USUAL_INTERVAL)
            slid = min(math.dist(box.centre, fused.centre) / (_SLID * box.side), 1) ** 2
            box = odds.drawn(box, box, fused, max(share, slid), share, 0.0)
            framing = BoxOffset.between(box, fused)
        interval = math.inf if returning or not search.config.use_velocity else search.interval
        return last.moved(search.picture, box, candidate.roll, framing, interval)


def _shares(prospects: list[Prospect], count: int) -> list[slice]:
    """A pair of particles for each candidate, and the other pairs by their chances."""
    spare = max(count // 2 - len(prospects), 0)
    chances = odds.chances_of([each.log_odds for each in prospects])
    counts = [2 + 2 * int(spare * chance) for chance in chances[1:]]
    ends = [count - sum(counts[index:]) for index in range(len(prospects))]
    return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]


def _part(particles: filters.Particles, rows: slice) -> filters.Particles:
    if rows == slice(0, len(particles)):
        return particles
    return filters.Particles(
        particles.motion[rows],
        particles.coefficients[rows],
        particles.support[rows],
        particles.log_weights[rows],
    )
