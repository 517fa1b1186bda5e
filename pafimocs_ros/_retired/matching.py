"""All that is known of a target's looks, and how one frame is matched against it."""

import dataclasses
import math

from pafimocs_ros._retired.guided.adaptive_template import AdaptiveTemplate
from pafimocs_ros._retired.guided.guided_model import GuidedModel, box_of
from pafimocs_ros._retired.network_proposer import NetworkProposal, NetworkProposer
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.cues.drift import DriftCorrector
from pafimocs_ros.cues.scale import SIDE, ScaleEstimate, ScaleEstimator
from pafimocs_ros.cues.translation import Peak, TranslationEstimator
from pafimocs_ros.filters import Particles, Step
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.sampling import template_shape
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.tracking.filtering import Filtering
from pafimocs_ros.tracking.stage_timer import StageTimer

_ANCHORED = 20.0  # frames that a match with the first look counts for, or the drift would return


@dataclasses.dataclass(frozen=True)
class Match:
    """The filter's step at one sighting, before anything is learned from it."""

    sighting: Peak
    close_up: TargetCrop
    sizing: ScaleEstimate
    step: Step
    box: Box
    coefficients: Array  # of the light
    weight: float = 1.0  # in learning


class Matcher:
    def __init__(
        self, picture: Picture, box: Box, filtering: Filtering, networks: Networks | None
    ) -> None:
        config = filtering.config
        shape = template_shape(box, config.template_size)
        basis = make_dictionary(config.dictionary, config.order, *shape)
        self._filtering = filtering
        self._side = max(SIDE, *shape)
        close_up = TargetCrop(picture, box, self._side)
        self.template = AdaptiveTemplate(close_up.patch(box, *shape), basis)
        self.locator = TranslationEstimator(picture, box, config.use_colour)
        self.sizer = ScaleEstimator(close_up, box)
        self._anchor = DriftCorrector(picture, box)
        self._adviser = NetworkProposer(networks, picture, box) if networks else None

    def near(
        self,
        picture: Picture,
        expected: Box,
        interval: float,
        particles: Particles,
        stages: StageTimer,
    ) -> Match:
        """Match a target that was there `interval` seconds ago."""
        config, pace = self._filtering.config, interval / USUAL_INTERVAL
        sighting, advice = self.locator.locate(picture, expected, pace), None
        if not config.use_correlation:
            sighting = dataclasses.replace(sighting, box=expected)
        anchored = config.use_anchor and self._anchor.correct(picture, sighting.box, interval)
        if anchored:
            sighting = dataclasses.replace(self.locator.inspect(picture, anchored), box=anchored)
            stages.end("position")
            match = self.at(picture, sighting, particles, stages, pace=0)
            return dataclasses.replace(match, weight=_ANCHORED)
        stages.end("position")
        if self._adviser:
            advice = self._adviser.advise(picture, expected)
            if advice.overrules(sighting.box):
                advised = Box.around(advice.box.centre, expected.size)
                sighting = self.locator.inspect(picture, advised)
            stages.end("networks")
        return self.at(picture, sighting, particles, stages, pace, advice)

    def at(
        self,
        picture: Picture,
        sighting: Peak,
        particles: Particles,
        stages: StageTimer,
        pace: float = math.inf,
        advice: NetworkProposal | None = None,
    ) -> Match:
        """Size the sighting and step the filter there. By default the last size is no guide."""
        config = self._filtering.config
        close_up = TargetCrop(picture, sighting.box, self._side)
        sizing = self.sizer.measure(close_up, sighting.box, pace)
        proposal = sizing.box if config.use_sizer else sighting.box
        stages.end("size")
        if self._adviser and advice:
            proposal = self._adviser.refine(picture, proposal, advice)
            close_up = TargetCrop(picture, proposal, self._side)
            stages.end("networks")
        model = GuidedModel(self.template, proposal, config.template_weight, config.use_correlation)
        step = self._filtering.step(particles, close_up, model)
        stages.end("particle filter")
        box = box_of(step.weighted.mean_motion)
        return Match(sighting, close_up, sizing, step, box, model.light(step.weighted))

    def learn(self, match: Match, interval: float) -> None:
        pace = match.weight * interval / USUAL_INTERVAL
        self.locator.learn(match.sighting, match.box, pace)
        self.sizer.learn(match.sizing, pace)
        self.template.learn(
            match.close_up.patch(match.box, *self.template.pixels.shape),
            match.coefficients,
            1 - math.exp(-interval * self._filtering.config.template_rate),
        )
