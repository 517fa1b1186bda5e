"""One target, followed with the cues that real video needs, lost, and found again."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.cues.continuity import Continuity
from pafimocs_ros.cues.global_search import GlobalSearch
from pafimocs_ros.cues.view_gallery import ViewGallery
from pafimocs_ros.filters import Particles
from pafimocs_ros.illumination.guided_model import boxes_of, motion_of
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.tracking.confidence import ConfidenceModel, Evidence
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.filtering import Filtering, statistics_of
from pafimocs_ros.tracking.loss_detector import LossDetector
from pafimocs_ros.tracking.matching import Match, Matcher
from pafimocs_ros.tracking.motion_model import MotionModel
from pafimocs_ros.tracking.stage_timer import StageTimer

# Low, since a turning head is doubtful just when it most needs to be learned.
_LEARN_ABOVE = 0.2  # confidence
_MOST_SIZE_CHANGE = 2.0  # while lost


class GuidedTrack:
    """may_return: asked before a lost target is taken up again at a box; False keeps it lost."""

    def __init__(
        self, picture: Picture, box: Box, filtering: Filtering, networks: Networks | None = None
    ) -> None:
        self.may_return: Callable[[Picture, Box], bool] = lambda picture, box: True
        self._filtering, self._networks = filtering, networks
        self._matcher = matcher = Matcher(picture, box, filtering, networks)
        self._continuity = Continuity(matcher.locator.first_spectrum)
        self._gallery = ViewGallery(matcher.sizer.first_view)
        self._judge = ConfidenceModel()
        self._course = MotionModel(box, picture.size)
        self._presence = LossDetector()
        self._search: GlobalSearch | None = None
        self._candidate = box  # the last frame's best match, believed or not
        functions = matcher.template.basis.shape[1]
        self._particles = Particles.at(motion_of(box), functions, filtering.config.particles)
        self.first_estimate = self._estimate(self._particles, np.zeros(functions), 1.0)

    def follow(self, picture: Picture, interval: float) -> Estimate:
        config, stages, was_lost = self._filtering.config, StageTimer(), self._presence.lost
        if was_lost:
            match = self._seek(picture, stages)
        else:
            expected = self._course.expected(interval if config.use_velocity else 0)
            match = self._matcher.near(picture, expected, interval, self._particles, stages)
        sighting, self._candidate = match.sighting, self._course.bounded(match.box)

        continuity = self._continuity.follow(sighting.view.spectrum)
        likeness = self._gallery.likeness(match.sizing.edges)
        evidence = Evidence(
            sighting.response, sighting.colour, likeness, None if was_lost else continuity
        )
        confidence = self._judge.confidence(evidence)
        self._presence.observe(confidence, interval, config)
        if was_lost and not self._presence.lost and not self.may_return(picture, self._candidate):
            self.lose()
        stages.end("confidence")

        if self._presence.lost:
            estimate = Estimate(State.LOST, self._course.box, confidence)
        else:
            self._course.advance(self._candidate, math.inf if was_lost else interval)
            self._particles, self._search = match.step.particles, None
            estimate = self._estimate(match.step.weighted, match.coefficients, confidence)
            if confidence > _LEARN_ABOVE:
                self._matcher.learn(match, interval)
                self._gallery.learn(match.sizing.view)
                self._judge.learn(evidence, interval)
                self._continuity.mend()
        stages.end("learning")
        return dataclasses.replace(estimate, statistics=statistics_of(match.step, stages.seconds))

    def lose(self) -> None:
        """Other evidence says that the box is not on the target."""
        self._presence.force(lost=True)

    def resume(self, picture: Picture, box: Box) -> None:
        """Other evidence says that the target is in `box`, however it looks now."""
        self._presence.force(lost=False)
        self._course.advance(self._course.bounded(box), math.inf)
        self._matcher = matcher = Matcher(picture, box, self._filtering, self._networks)
        self._continuity = Continuity(matcher.locator.first_spectrum)
        self._gallery.learn(matcher.sizer.first_view)

    def rescale(self, across: float, down: float) -> None:
        self._course.rescale(across, down)
        self._candidate, self._search = self._candidate.scaled(across, down), None
        motion = self._particles.motion * (across, down, 1, 1)
        self._particles = dataclasses.replace(self._particles, motion=motion)

    def _seek(self, picture: Picture, stages: StageTimer) -> Match:
        """Stay with a promising candidate; else weigh it against the search's best."""
        locator, last = self._matcher.locator, self._course.box
        plausible = 1 / _MOST_SIZE_CHANGE < self._candidate.w / last.w < _MOST_SIZE_CHANGE
        sighting = locator.locate(picture, self._candidate if plausible else last)
        if not self._presence.wavering:
            self._search = self._search or GlobalSearch(locator, last.size, picture.size)
            rival = locator.inspect(picture, self._search.best_place(picture))
            sighting = rival if rival.merit > sighting.merit else sighting
        stages.end("search")
        return self._matcher.at(picture, sighting, self._particles, stages)

    def _estimate(self, particles: Particles, coefficients: Array, confidence: float) -> Estimate:
        return Estimate(
            State.TRACKING,
            self._course.box,
            confidence,
            self._matcher.template.gain(coefficients),
            coefficients.astype(np.float32),
            boxes_of(particles.motion),
        )
