"""One target, followed with the cues that real video needs, lost, and found again."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pafimocs_ros._retired.fusion import scoring
from pafimocs_ros._retired.fusion.appearance import AppearanceModel
from pafimocs_ros._retired.fusion.effort import Effort
from pafimocs_ros._retired.fusion.hypothesis import Hypothesis
from pafimocs_ros._retired.fusion.network_cues import NetworkCues
from pafimocs_ros._retired.fusion.proposer import Proposer
from pafimocs_ros._retired.fusion.rivals import Rivals
from pafimocs_ros._retired.fusion.weights import WEIGHTS
from pafimocs_ros._retired.guided.loss_detector import LossDetector
from pafimocs_ros._retired.guided.motion_model import MotionModel
from pafimocs_ros._retired.guided.pose_filter import Pose, PoseFilter
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, enclosing
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.speckle import SpeckleFilter
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.tracking.estimate import Estimate, State, Statistics
from pafimocs_ros.tracking.filtering import Filtering
from pafimocs_ros.tracking.stage_timer import StageTimer

# Low, since a turning head is doubtful just when it most needs to be learned.
LEARN_ABOVE = 0.2  # confidence
_SURE = 0.8  # confidence at which whatever else is seen counts as a neighbour
_PLAIN = 0.85  # confidence that it takes to go on although the whole picture was cut
_ROLLING = 0.05  # rad in one step; a faster roll would outrun the steps of calm frames
_MOST_OUTSIDE = 0.25  # share of the box beyond the image, up to which it is learned
# Share of the way to the fused box that the hand-made cues go in 1/30 s. They are the more precise
# on a rigid target, and would lose that if they took over the networks' errors.
_FEEDBACK = 0.15


class _WholeStep(NamedTuple):
    box: Box  # that the hand-made cues went on from
    pose: Pose
    confidence: float


class GuidedTrack:
    """may_return: asked before a lost target is taken up again at a box; False keeps it lost.
    observer: shown the hypotheses of each decision, the leader first, to fit the weights on.
    """

    def __init__(
        self, picture: Picture, box: Box, filtering: Filtering, networks: Networks | None = None
    ) -> None:
        self.may_return: Callable[[Picture, Box], bool] = lambda picture, box: True
        self.observer: Callable[[str, Picture, list[Hypothesis]], None] | None = None
        self._hypotheses: list[Hypothesis] = []
        self._last_step: _WholeStep
        self._candidate: Box  # the last frame's leader, believed or not
        self._reported: Box
        self._filtering = filtering
        self._weights = WEIGHTS["learned" if networks else "default"]
        self._speckle = SpeckleFilter()
        picture, roll = self._speckle.cleaned(picture), math.radians(filtering.config.camera_roll)
        self._pose_filter = PoseFilter(picture, box, filtering)
        self._networks = NetworkCues(networks, picture, box, roll) if networks else None
        self._motion = MotionModel(box, picture.size)
        self._loss = LossDetector()
        self._meet(picture, box)
        particles = np.tile(box, (filtering.config.particles, 1))
        self.first_estimate = self._tracking(
            box, particles, self._pose_filter.unlit, 1.0, Statistics()
        )

    def follow(self, picture: Picture, interval: float) -> Estimate:
        stages = StageTimer()
        picture, expected = self._predict(picture, interval)
        self._propose(picture, expected, interval)
        stages.end("position")
        if self._effort.glance:
            return self._glance(picture, interval, stages)
        self._consult_networks(picture)
        stages.end("networks")
        leader = self._choose(picture, expected, interval)
        self._fit_size_and_turn(picture, leader)
        stages.end("size")
        confidence = self._judge(picture, leader)
        self._keep_or_lose(picture, confidence, interval)
        self._remember(picture, leader, confidence, interval)
        stages.end("confidence")
        if self._loss.lost:
            statistics = Statistics(stage_seconds=stages.seconds)
            return Estimate(State.LOST, self._reported, confidence, statistics=statistics)
        pose = self._filter_particles()
        stages.end("particle filter")
        box = self._advance(picture, leader, pose, interval)
        self._learn(picture, leader, pose, box, confidence)
        self._last_step = _WholeStep(box, pose, confidence)
        return self._report(picture, pose, confidence, stages)

    def lose(self) -> None:
        """Other evidence says that the box is not on the target."""
        self._loss.force(lost=True)

    def resume(self, picture: Picture, box: Box, angle: float = 0.0) -> None:
        """Other evidence says that the target is in `box`, turned by `angle`, however it looks."""
        self._loss.force(lost=False)
        self._motion.advance(self._motion.bounded(box), math.inf)
        self._motion.angle = math.radians(angle)
        box = self._motion.box
        self._meet(self._speckle.cleaned(picture).turned(self._motion.angle, box.centre), box)

    def rescale(self, across: float, down: float) -> None:
        self._motion.rescale(across, down)
        self._candidate = self._candidate.scaled(across, down)
        self._reported = self._reported.scaled(across, down)
        self._proposer.forget_search()
        self._rivals, self._effort = Rivals(), Effort()
        if self._networks:
            self._networks.restart(self._reported)

    def _meet(self, picture: Picture, box: Box) -> None:
        """Let the hand-made cues start from this view of the target."""
        config = self._filtering.config
        self._appearance = AppearanceModel(picture, box, self._pose_filter.light.shape, config)
        self._proposer = Proposer(self._appearance.translation, picture, box)
        self._rivals, self._effort = Rivals(), Effort()
        self._candidate = box
        self._reported = enclosing(box, self._motion.angle)
        self._outside_at_first = self._motion.outside(box)
        self._was_lost = False
        if self._networks:
            self._networks.restart(self._reported)

    def _predict(self, picture: Picture, interval: float) -> tuple[Picture, Box]:
        """Return the picture, turned so that the target stands as at the start, and its box."""
        self._was_lost = self._loss.lost
        moving = self._filtering.config.use_velocity and not self._was_lost
        expected = self._motion.expected(interval if moving else 0)
        picture = self._speckle.cleaned(picture, interval)
        if self._was_lost and not self._loss.wavering:
            self._motion.try_other_angle()
            self._appearance.translation.balance.try_other_light(picture)
        return picture.turned(self._motion.angle, expected.centre), expected

    def _propose(self, picture: Picture, expected: Box, interval: float) -> None:
        config = self._filtering.config
        if self._was_lost:
            candidate = Box.around(picture.from_image(self._candidate.centre), self._candidate.size)
            sweep = not self._loss.wavering
            self._hypotheses = self._proposer.anywhere(picture, expected, candidate, sweep)
        else:
            self._hypotheses = self._proposer.near(picture, expected, interval, config)
            if self._rivals.runner_up:
                self._proposer.revisit(picture, self._hypotheses, self._rivals.runner_up.box)
        change = self._appearance.response_change(self._hypotheses[0])
        adaptive = config.adaptive_effort and config.use_correlation and not self._was_lost
        self._effort.assess(self._hypotheses, change, interval, adaptive)

    def _glance(self, picture: Picture, interval: float, stages: StageTimer) -> Estimate:
        """Move the last whole step's answer along with the correlation filter's peak."""
        peak, (box, pose, confidence) = self._hypotheses[0].peak, self._last_step
        self._move_to(picture, peak.box, interval)
        self._appearance.glimpse(peak)
        if self._networks:
            self._networks.carry(self._motion.box)
        shift = np.subtract(peak.box.centre, box.centre)
        return self._report(picture, pose.carried(shift), confidence, stages)

    def _consult_networks(self, picture: Picture) -> None:
        if self._networks:
            include = partial(self._proposer.include, picture, self._hypotheses)
            self._networks.consult(picture, self._hypotheses, include, self._effort)

    def _choose(self, picture: Picture, expected: Box, interval: float) -> Hypothesis:
        config, rivalled = self._filtering.config, len(self._hypotheses) > 1
        for each in self._hypotheses:
            if self._was_lost:  # the last size is no guide
                self._appearance.fit(picture, each, math.inf, config, thorough=True)
            elif rivalled:
                self._appearance.compare(picture, each)
        weights = self._weights["regain" if self._was_lost else "choose"]
        leader = self._rivals.weigh(self._hypotheses, expected, interval, weights)
        self._hypotheses.sort(key=lambda each: -each.chance)
        if self.observer and rivalled and not self._was_lost:
            self.observer("choose", picture, self._hypotheses)
        return leader

    def _fit_size_and_turn(self, picture: Picture, leader: Hypothesis) -> None:
        if not self._was_lost:
            self._proposer.look_again(picture, leader)
            config, elapsed = self._filtering.config, self._effort.elapsed
            pace, thorough = elapsed / USUAL_INTERVAL, not self._effort.calm
            self._appearance.fit(picture, leader, pace, config, thorough)
            likeness = leader.evidence["first likeness"]
            leader.box = self._motion.steadied(leader.box, likeness, elapsed)

    def _judge(self, picture: Picture, leader: Hypothesis) -> float:
        """Return the leader's confidence, by which the target is kept, lost or taken up again."""
        box = Box.around(picture.to_image(leader.box.centre), leader.box.size)
        cut = self._appearance.check_continuity(picture, self._hypotheses)
        leader.evidence["outside"] = max(self._motion.outside(box) - self._outside_at_first, 0)
        confidence = scoring.confidence(
            leader, self._weights["regain" if self._was_lost else "keep"]
        )
        # A doubtful candidate's size would wander off.
        size = box.size if confidence > LEARN_ABOVE else self._motion.box.size
        self._candidate = self._motion.bounded(Box.around(box.centre, size))
        if self.observer:
            judged = self._hypotheses if self._was_lost else [leader]
            self.observer("regain" if self._was_lost else "keep", picture, judged)
        replaced = cut and not self._was_lost and confidence < _PLAIN
        return 0.0 if replaced or self._motion.has_left(box, self._outside_at_first) else confidence

    def _keep_or_lose(self, picture: Picture, confidence: float, interval: float) -> None:
        self._loss.observe(confidence, interval, self._filtering.config)
        if self._was_lost and not self._loss.lost:
            image = picture.turned(0, picture.pivot)
            self._loss.force(not self.may_return(image, enclosing(self._candidate, picture.angle)))

    def _remember(
        self, picture: Picture, leader: Hypothesis, confidence: float, interval: float
    ) -> None:
        """Keep what the next frame needs of this one's rivals and doubts."""
        sure = confidence > _SURE and not self._loss.lost
        elapsed, networks = self._effort.elapsed, self._networks
        self._rivals.remember(
            self._hypotheses, leader if sure else None, elapsed, self._weights["choose"]
        )
        agreed = not self._rivals.runner_up and (not networks or networks.agrees_with(leader))
        self._effort.observe(confidence, agreed and abs(leader.scale.turn) < _ROLLING, interval)
        if networks and self._loss.lost:
            networks.settle(picture, leader, leader.box, elapsed)

    def _filter_particles(self) -> Pose:
        proposals = [(each, scoring.fused_box(each, self._weights)) for each in self._hypotheses]
        return self._pose_filter.step(
            proposals, self._effort.particles(self._filtering.config.particles)
        )

    def _advance(self, picture: Picture, leader: Hypothesis, pose: Pose, interval: float) -> Box:
        """Move on, and return the box that the hand-made cues go on from."""
        box, elapsed = pose.box, self._effort.elapsed
        if leader.opinions:
            box = scoring.towards(
                leader.box, box, 1 - (1 - _FEEDBACK) ** (elapsed / USUAL_INTERVAL)
            )
        self._move_to(picture, box, math.inf if self._was_lost else interval)
        self._motion.turn(leader.scale.turn, leader.evidence["first likeness"], elapsed)
        self._pose_filter.accept(pose)
        if self._networks:
            self._networks.settle(picture, leader, box, elapsed)
        return box

    def _move_to(self, picture: Picture, box: Box, interval: float) -> None:
        self._motion.advance(self._in_image(picture, box), interval)

    def _in_image(self, picture: Picture, box: Box) -> Box:
        return self._motion.bounded(Box.around(picture.to_image(box.centre), box.size))

    def _learn(
        self, picture: Picture, leader: Hypothesis, pose: Pose, box: Box, confidence: float
    ) -> None:
        # What is learned of a target that is leaving is the edge of the image.
        if confidence > LEARN_ABOVE and leader.evidence["outside"] < _MOST_OUTSIDE:
            elapsed = self._effort.elapsed
            self._appearance.learn(leader, box, elapsed)
            self._appearance.translation.balance.learn(picture, elapsed)
            self._pose_filter.learn(pose, elapsed)

    def _report(
        self, picture: Picture, pose: Pose, confidence: float, stages: StageTimer
    ) -> Estimate:
        # A calm frame has fewer particles than were asked for, so some stand for several.
        rows = np.arange(self._filtering.config.particles)
        particles = picture.boxes_in_image(pose.particles).take(rows, axis=0, mode="wrap")
        coefficients = self._pose_filter.light.coefficients(picture, pose.box)
        stages.end("learning")
        statistics = dataclasses.replace(pose.statistics, stage_seconds=stages.seconds)
        outline = self._in_image(picture, pose.box)
        angle = picture.angle
        return self._tracking(outline, particles, coefficients, confidence, statistics, angle)

    def _tracking(
        self,
        outline: Box,
        particles: Array,
        coefficients: Array,
        confidence: float,
        statistics: Statistics,
        angle: float = 0.0,
    ) -> Estimate:
        self._reported = enclosing(outline, angle)
        return Estimate(
            State.TRACKING,
            self._reported,
            confidence,
            self._pose_filter.light.gain(coefficients),
            coefficients,
            particles,
            statistics=statistics,
            angle=math.degrees(angle),
            outline=outline if angle else None,
        )
