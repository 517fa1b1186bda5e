"""One target, followed by one belief: lost when that says so, and found again."""

import dataclasses
import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, enclosing, overlap_of
from pafimocs_ros.filters import Particles
from pafimocs_ros.illumination._lit_template import LitTemplate
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.sampling import template_shape
from pafimocs_ros.imaging.speckle import SpeckleFilter
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.tracking._belief import odds
from pafimocs_ros.tracking._belief.belief import Belief
from pafimocs_ros.tracking._belief.cuts import CutDetector
from pafimocs_ros.tracking._belief.effort import Effort, may_pause
from pafimocs_ros.tracking._belief.lifecycle import Finding, Status
from pafimocs_ros.tracking._belief.motion import Pose, outlines_of
from pafimocs_ros.tracking._belief.update import Posterior, Updater
from pafimocs_ros.tracking._belief.weights import WEIGHTS
from pafimocs_ros.tracking._cues.background import BackgroundCue
from pafimocs_ros.tracking._cues.correlation import CorrelationCue
from pafimocs_ros.tracking._cues.cue import Candidate, Cue, Search, crop_of
from pafimocs_ros.tracking._cues.edges import EdgesCue
from pafimocs_ros.tracking._cues.faces import FaceCue
from pafimocs_ros.tracking._cues.network import NetworkCue
from pafimocs_ros.tracking._cues.template import TemplateCue
from pafimocs_ros.tracking.estimate import Estimate, State, Statistics
from pafimocs_ros.tracking.filtering import Filtering, statistics_of
from pafimocs_ros.tracking.stage_timer import StageTimer

_LEAST_TURN = 0.1  # rad; the correlation filter copes with less, and a level picture reads faster


class BeliefTrack:
    """`networks` are those of the preset `learned`. `faces` is None where there is no detector."""

    def __init__(
        self,
        picture: Picture,
        box: Box,
        filtering: Filtering,
        networks: Networks | None = None,
        faces: FaceCue | None = None,
    ) -> None:
        config = filtering.config
        shape = template_shape(box, config.template_size)
        config.check_memory(*shape)
        self._filtering, self._networks, self._faces = filtering, networks, faces
        self._speckle = SpeckleFilter()
        picture = self._speckle.cleaned(picture)
        basis = make_dictionary(config.dictionary, config.order, *shape)
        self._template = LitTemplate(crop_of(picture, box, shape).patch(box, *shape), basis)
        self._status, self._waited = Status(), 0.0
        self._belief: Belief
        self._effort: Effort
        self._begin(picture, box, np.zeros(basis.shape[1]))
        first = self._tracking(np.ones(shape, np.float32), 1.0, Statistics())
        self.first_estimate, self._reported = dataclasses.replace(first, box=box), box  # unrounded

    def follow(self, picture: Picture, interval: float) -> Estimate:
        config, stages = self._filtering.config, StageTimer()
        self._waited += interval
        awaited = bool(self._status.lost and self._faces and self._faces.is_awaited)
        if self._status.lost and may_pause(self._belief, self._waited, config, awaited=awaited):
            return self._lost(Statistics())
        interval, self._waited = self._waited, 0.0

        search, cues = self._gather(picture, interval, stages, awaited=awaited)
        staleness, posterior = self._belief.staleness, self._update(search)
        self._belief = belief = posterior.belief
        stages.end("particle filter")

        leader, was_lost = posterior.leader, self._status.lost
        chance = belief.chance_at(belief.leader.pose)
        match = odds.log_likelihood(leader, self._weights, staleness)
        finding = Finding(chance, match, leader.wrong_face, leader.known_odds > 0, leader.doubted)
        self._status = self._status.next(finding, interval, config)
        if self._status.may_learn:
            self._belief = belief.seen()
            self._learn(search, posterior, cues)
            rolled = self._faces and self._faces.camera_has_rolled
            otherwise = odds.looks_otherwise(leader, self._weights, staleness)
            if was_lost and (otherwise or rolled):
                self._begin_again(search.picture, leader)
        steady = self._correlation.is_steady
        self._effort.observe(self._belief, leader, steady=steady, thorough=search.thorough)
        stages.end("learning")

        statistics = statistics_of(posterior.step, stages.seconds)
        if self._status.lost:
            return self._lost(statistics)
        return self._tracking(posterior.gain, chance, statistics)

    def rescale(self, across: float, down: float) -> None:
        self._belief, self._effort = self._belief.rescaled(across, down), Effort()
        self._reported = self._reported.scaled(across, down)
        for cue in self._cues:
            cue.rescale(across, down)

    @property
    def _weights(self) -> odds.Weights:
        return WEIGHTS["learned" if self._networks else "default"]

    def _begin(self, picture: Picture, box: Box, coefficients: Array) -> None:
        """Be certain that the target is in `box`, and let every cue start from this view of it."""
        config, template = self._filtering.config, self._template
        particles = Particles.at(Pose.at_rest(box), len(coefficients), 1, coefficients)
        self._belief, self._effort = Belief.certain(particles), Effort()
        # The networks judge each frame afresh, and would only lose by a whip pan taken for a cut.
        self._cuts = None if self._networks else CutDetector(picture)
        self._correlation = CorrelationCue(picture, box, config)
        self._cues: list[Cue] = [self._correlation]
        if self._networks:
            self._cues.append(NetworkCue(self._networks.nanotrack, picture, box))
        if self._faces:
            self._faces.begin(picture, box)
            self._cues.append(self._faces)
        crop = crop_of(picture, box, template.shape)
        self._cues += [EdgesCue(crop, box), BackgroundCue(picture, box)]
        template_cue = TemplateCue(crop, box, template.gain(coefficients))
        self._updater = Updater(self._filtering, template, template_cue, self._weights)

    def _begin_again(self, picture: Picture, leader: Candidate) -> None:
        """The person has been recognised, and what the cues knew of their looks is of no use."""
        box = picture.box_in_image(leader.opinions.get("face", leader.box))
        coefficients = self._belief.leader.particles.mean_coefficients
        self._begin(picture.turned(0, picture.pivot), box, coefficients)

    def _gather(
        self, picture: Picture, interval: float, stages: StageTimer, *, awaited: bool
    ) -> tuple[Search, list[Cue]]:
        """Let the cues propose candidates and weigh them. Return also those that took part."""
        config, belief = self._filtering.config, self._belief
        picture, likeliest = self._speckle.cleaned(picture, interval), belief.likeliest
        picture = picture.turned(_angle_of(likeliest), likeliest.expected(interval))
        search = Search(picture, interval, config, belief, self._template.shape, self._status.lost)
        calm = self._effort.may_be_calm(interval, config)
        search.awaited, search.elapsed = awaited, self._effort.elapsed
        search.unverified = bool(self._faces and self._faces.is_missed)
        search.thorough = not self._follow_cheaply(search, calm=calm)
        if search.thorough:
            self._correlation.propose(search)
        stages.end(self._correlation.stage)
        steady = self._correlation.is_steady
        if self._cuts and self._cuts.is_cut(picture, steady=steady, lost=search.lost):
            self._belief = search.belief = belief.after_cut()
            self._status = self._status.after_cut()
        cues = self._cues if search.thorough else []
        for cue in cues[1:]:
            cue.propose(search)
            stages.end(cue.stage)
        for cue in cues:
            cue.weigh(search)
            stages.end(cue.stage)
        if self._cuts:
            self._cuts.weigh(search.candidates)
        return search, cues

    def _follow_cheaply(self, search: Search, *, calm: bool) -> bool:
        """Whether one cue has placed the target, so that the dear ones need not."""
        if calm and self._updater.template_cue.follow(search):
            return True
        self._correlation.look(search)
        # Alone it slides with shadows, and lets a face's size lag that the detector would measure.
        # Only the cost of NanoTrack outweighs that.
        harmless = self._effort.evenly_lit and not (self._faces and self._faces.has_face)
        return calm and bool(harmless or self._networks) and self._correlation.follow(search)

    def _update(self, search: Search) -> Posterior:
        count = self._effort.particles(self._belief, search.config)
        return self._updater.updated(self._belief, search, count)

    def _learn(self, search: Search, posterior: Posterior, cues: list[Cue]) -> None:
        leader, box = posterior.leader, posterior.belief.leader.pose.box_in(search.picture)
        if self._cuts:
            self._cuts.is_recent = False
        self._updater.template_cue.learn(search, leader)  # first, since it finds the covered part
        for cue in cues:
            cue.learn(search, leader, box)

    def _lost(self, statistics: Statistics) -> Estimate:
        confidence = self._chance_at_reported()
        return Estimate(State.LOST, self._reported, confidence, statistics=statistics)

    def _chance_at_reported(self) -> float:
        return self._belief.chance_at(Pose.at_rest(self._reported))

    def _tracking(self, gain: Array, chance: float, statistics: Statistics) -> Estimate:
        leader, modes = self._belief.leader, self._belief.modes
        angle = _angle_of(leader.pose)
        outline = leader.pose.outline(angle)
        box = enclosing(outline, angle)
        if chance < 1 / 2 and not overlap_of(box, self._reported):
            # A robot must not turn to what is likelier to be something else.
            box, angle, chance = self._reported, 0.0, self._chance_at_reported()
        self._reported = box
        coefficients = leader.particles.mean_coefficients.astype(np.float32)
        outlines = [outlines_of(mode.particles.motion, mode.pose) for mode in modes]
        drawn = self._filtering.drawn(self._belief.visible, self._filtering.config.particles)
        return Estimate(
            State.TRACKING,
            self._reported,
            chance,
            gain,
            coefficients,
            np.concatenate(outlines)[drawn],
            statistics=statistics,
            angle=math.degrees(angle),
            outline=outline if angle else None,
        )


def _angle_of(pose: Pose) -> float:
    return pose.roll if abs(pose.roll) > _LEAST_TURN else 0.0
