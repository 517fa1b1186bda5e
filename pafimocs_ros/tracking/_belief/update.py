"""From the last belief and a frame's candidates to the next belief, through the filter's step."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pafimocs_ros import filters
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.illumination._lit_template import LitTemplate
from pafimocs_ros.networks.proposals import BoxOffset
from pafimocs_ros.tracking._belief import odds
from pafimocs_ros.tracking._belief.belief import Belief, Mode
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
_LEAST_CHANCE = 1e-30  # keeps logarithms finite


class Prospect(NamedTuple):
    """A candidate before the step: the ways to it, its log prior, and its likeliest ancestor."""

    candidate: Candidate
    ways: list[odds.Evidence]
    log_prior: float
    origin: Mode
    log_odds: float


@dataclass(frozen=True)
class Posterior:
    """`prospects` and the belief's modes are in the same order, and so are the step's particles."""

    belief: Belief
    prospects: list[Prospect]
    step: filters.Step

    @property
    def leader(self) -> Candidate:
        leader = self.belief.leader
        pairs = zip(self.belief.modes, self.prospects, strict=True)
        return next(prospect.candidate for mode, prospect in pairs if mode is leader)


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
        step = self.filtering.step(_joined(ancestors), search, model, count)

        modes, log_odds = [], []
        for prospect, group in zip(prospects, groups, strict=True):
            mode, candidate = Mode(_part(step.weighted, group.rows), 0.0), prospect.candidate
            gain = self.template.gain(mode.particles.mean_coefficients)
            self.template_cue.weigh(search, candidate, mode.pose.box_in(search.picture), gain)
            candidate.evidence["rivals"] = math.log(len(prospects))  # clutter offers many tries
            likelihood = odds.log_likelihood(candidate, self.weights, belief.staleness)
            modes.append(mode)
            log_odds.append(prospect.log_prior + likelihood)

        hiding = math.exp(odds.weighed(odds.HIDING, self.weights["motion"]))
        hidden = belief.hidden.chance + hiding * (1 - belief.hidden.chance)
        *chances, hidden = odds.chances_of([*log_odds, math.log(hidden)])
        belief = Belief(
            tuple(map(Mode.with_chance, modes, chances)),
            belief.hidden.with_chance(hidden),
            belief.unseen_for + search.interval,
        )
        return Posterior(belief, prospects, replace(step, weighted=_visible(belief)))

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
            log_prior = math.log(sum(priors) + _LEAST_CHANCE)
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
    return filters.Particles(
        particles.motion[rows],
        particles.coefficients[rows],
        particles.support[rows],
        particles.log_weights[rows],
    )


def _joined(parts: list[filters.Particles]) -> filters.Particles:
    if len(parts) == 1:
        return parts[0]
    arrays = ((each.motion, each.coefficients, each.support, each.log_weights) for each in parts)
    return filters.Particles(*map(np.concatenate, zip(*arrays, strict=True)))


def _visible(belief: Belief) -> filters.Particles:
    """All particles, weighted as if the target is in view."""
    if len(belief.modes) == 1:
        return belief.modes[0].particles
    weights = np.concatenate([mode.chance * mode.particles.weights for mode in belief.modes])
    joined = _joined([mode.particles for mode in belief.modes])
    return replace(joined, log_weights=np.log(weights + _LEAST_CHANCE))
