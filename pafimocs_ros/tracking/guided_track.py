"""One target, followed with the cues that real video needs, lost, and found again."""

import dataclasses
import math

import numpy as np

from pafimocs_ros.boxes import Box
from pafimocs_ros.filters import Particles, Step
from pafimocs_ros.tracking.clock import USUAL_INTERVAL
from pafimocs_ros.tracking.confidence import Evidence, Judge
from pafimocs_ros.tracking.course import Course
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.filtering import Filtering, statistics_of
from pafimocs_ros.tracking.presence import Presence
from pafimocs_ros.tracking.stages import Stages
from pafimocs_ros.vision.adaptive_template import AdaptiveTemplate
from pafimocs_ros.vision.close_up import CloseUp
from pafimocs_ros.vision.continuity import Continuity
from pafimocs_ros.vision.dictionaries import make_dictionary
from pafimocs_ros.vision.guided_model import GuidedModel, boxes_of, motion_of
from pafimocs_ros.vision.locator import Locator, Sighting
from pafimocs_ros.vision.networks import Advice, Adviser, Networks
from pafimocs_ros.vision.picture import Picture
from pafimocs_ros.vision.sampling import template_shape
from pafimocs_ros.vision.search import Search
from pafimocs_ros.vision.sizer import SIDE, Sizer, Sizing

_LEARN = 0.1
_VOUCH = 2.0
_MOST_SIZE_CHANGE = 2.0  # while lost


@dataclasses.dataclass(frozen=True)
class _Match:
    """The filter's step at one sighting, before anything is learned from it."""

    sighting: Sighting
    close_up: CloseUp
    sizing: Sizing
    step: Step
    box: Box
    evidence: Evidence


class GuidedTrack:
    def __init__(
        self, picture: Picture, box: Box, filtering: Filtering, networks: Networks | None = None
    ) -> None:
        config = filtering.config
        shape = template_shape(box, config.template_size)
        basis = make_dictionary(config.dictionary, config.order, *shape)
        self._filtering = filtering
        self._side = max(SIDE, *shape)
        close_up = CloseUp(picture, box, self._side)
        self._template = AdaptiveTemplate(close_up.patch(box, *shape), basis)
        self._locator = Locator(picture, box, config.use_colour)
        self._continuity = Continuity(self._locator.first_spectrum)
        self._sizer = Sizer(close_up, box)
        self._adviser = Adviser(networks, picture, box) if networks else None
        self._course = Course(box, picture.size)
        self._judge = Judge(self._sizer.first_view)
        self._presence = Presence()
        self._search: Search | None = None
        self._candidate = box  # while lost: the last frame's best match
        self._particles = Particles.at(motion_of(box), basis.shape[1], config.particles)
        self.first_estimate = self._estimate(self._particles, 1.0)

    def follow(self, picture: Picture, interval: float) -> Estimate:
        stages, was_lost, advice = Stages(), self._presence.lost, None
        if was_lost:
            sighting = self._seek(picture, interval)
            stages.end("search")
        else:
            sighting, advice = self._locate(picture, interval, stages)
        match = self._match(picture, sighting, advice, interval, stages)
        confidence = self._judge.confidence(match.evidence)
        if advice and advice.score > _VOUCH:
            confidence = max(confidence, 0.5)
        self._presence.observe(confidence, interval, self._filtering.config)
        self._candidate = match.box
        if self._presence.lost:
            estimate = Estimate(State.LOST, self._course.box, confidence)
        else:
            self._course.advance(match.box, math.inf if was_lost else interval)
            self._particles, self._search = match.step.particles, None
            estimate = self._estimate(match.step.weighted, confidence)
            if confidence > _LEARN:
                self._learn(match, interval)
                self._judge.learn(match.evidence, match.sizing.view, interval)
        stages.end("learning")
        return dataclasses.replace(estimate, statistics=statistics_of(match.step, stages.seconds))

    def rescale(self, across: float, down: float) -> None:
        self._course.rescale(across, down)
        self._candidate, self._search = self._candidate.scaled(across, down), None
        motion = self._particles.motion * (across, down, 1, 1)
        self._particles = dataclasses.replace(self._particles, motion=motion)

    def _locate(
        self, picture: Picture, interval: float, stages: Stages
    ) -> tuple[Sighting, Advice | None]:
        config = self._filtering.config
        expected = self._course.expected(interval if config.use_velocity else 0)
        sighting = self._locator.locate(picture, expected, interval / USUAL_INTERVAL)
        if not config.use_correlation:
            sighting = dataclasses.replace(sighting, box=expected)
        stages.end("position")
        if self._adviser is None:
            return sighting, None
        advice = self._adviser.advise(picture, expected)
        if advice.overrules(sighting.box):
            sighting = self._locator.inspect(picture, Box.around(advice.box.centre, expected.size))
        stages.end("networks")
        return sighting, advice

    def _seek(self, picture: Picture, interval: float) -> Sighting:
        """Stay with a promising candidate; else weigh it against the search's best."""
        if self._presence.wavering:
            return self._locator.locate(picture, self._candidate, interval / USUAL_INTERVAL)
        self._search = self._search or Search(self._locator, self._course.box.size, picture.size)
        size_change = math.log(self._candidate.w / self._course.box.w)
        plausible = abs(size_change) < math.log(_MOST_SIZE_CHANGE)
        near = self._locator.locate(picture, self._candidate if plausible else self._course.box)
        far = self._locator.inspect(picture, self._search.best_place(picture))
        return max(near, far, key=lambda sighting: sighting.merit)

    def _match(
        self, picture: Picture, sighting: Sighting, advice: Advice | None, interval: float, stages: Stages
    ) -> _Match:
        config = self._filtering.config
        # While lost, the last size is no guide: take the measured one whole.
        pace = math.inf if self._presence.lost else interval / USUAL_INTERVAL
        close_up = CloseUp(picture, sighting.box, self._side)
        sizing = self._sizer.measure(close_up, sighting.box, pace)
        proposal = sizing.box if config.use_sizer else sighting.box
        stages.end("size")
        if self._adviser and advice:
            proposal = self._adviser.refine(picture, proposal, advice)
            close_up = CloseUp(picture, proposal, self._side)
            stages.end("networks")
        model = GuidedModel(self._template, proposal, config.template_weight, config.use_correlation)
        step = self._filtering.step(self._particles, close_up, model)
        stages.end("particle filter")
        box = self._course.bounded(Box(*boxes_of(step.weighted.mean_motion).tolist()))
        unbroken = self._continuity.follow(sighting.view.spectrum)
        continuity = None if self._presence.lost else unbroken
        evidence = Evidence(sighting.response, sighting.colour, sizing.edges, continuity)
        return _Match(sighting, close_up, sizing, step, box, evidence)

    def _learn(self, match: _Match, interval: float) -> None:
        pace = interval / USUAL_INTERVAL
        self._locator.learn(match.sighting, match.box, pace)
        self._continuity.mend()
        self._sizer.learn(match.sizing, pace)
        self._template.learn(
            match.close_up.patch(match.box, *self._template.pixels.shape),
            match.step.weighted.mean_coefficients,
            1 - math.exp(-interval * self._filtering.config.template_rate),
        )

    def _estimate(self, particles: Particles, confidence: float) -> Estimate:
        coefficients = particles.mean_coefficients
        return Estimate(
            State.TRACKING,
            self._course.box,
            confidence,
            self._template.gain(coefficients),
            coefficients.astype(np.float32),
            boxes_of(particles.motion),
        )
