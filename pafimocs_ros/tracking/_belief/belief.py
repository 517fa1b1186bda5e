"""All that the tracker believes of where its target is: on one of a few objects, or hidden."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pafimocs_ros.core._ramps import faded
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.filters import Particles
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking._belief.motion import Pose, rescaled

LEAST_CHANCE = 1e-30  # keeps logarithms finite
_STALE = 0.25  # s in which what was last learned stops being a guide to the present looks
_UPRIGHTING = 2.0  # s in which a hidden target is expected to stand as at the start again
_ALIVE = 0.05  # chance from which a rival is looked for in the next frame
_SAME_PLACE = 0.3  # overlap


@dataclass(frozen=True, eq=False)
class Mode:
    """The weighted particles that lie on one object, and the chance that it is the target."""

    particles: Particles
    chance: float

    @cached_property
    def pose(self) -> Pose:
        return Pose(*self.particles.mean_motion.tolist())

    def with_chance(self, chance: float) -> "Mode":
        mode = Mode(self.particles, chance)
        vars(mode)["pose"] = self.pose  # spares computing it again
        return mode


@dataclass(frozen=True)
class Belief:
    """The chances of `modes` and of `hidden` add up to 1.

    hidden: the particles as they were when the target was last believed seen.
    unseen_for: the seconds since then.
    """

    modes: tuple[Mode, ...]
    hidden: Mode
    unseen_for: float = 0.0

    @classmethod
    def certain(cls, particles: Particles) -> "Belief":
        return cls((Mode(particles, 1.0),), Mode(particles, 0.0))

    @cached_property
    def leader(self) -> Mode:
        return max(self.modes, key=lambda mode: mode.chance)

    @property
    def visible(self) -> Particles:
        """The particles of all modes in turn, weighted as if the target is in view."""
        particles = joined([mode.particles for mode in self.modes])
        if len(self.modes) == 1:
            return particles
        weights = np.concatenate([mode.chance * mode.particles.weights for mode in self.modes])
        return replace(particles, log_weights=np.log(weights + LEAST_CHANCE))

    @property
    def staleness(self) -> float:
        """From 0 while the target is seen, towards 1."""
        return faded(self.unseen_for, _STALE)

    @property
    def likeliest(self) -> Pose:
        if self.leader.chance >= self.hidden.chance:
            return self.leader.pose
        pose = self.hidden.pose
        roll = pose.roll * math.exp(-self.unseen_for / _UPRIGHTING)
        return pose._replace(roll=roll, velocity_x=0.0, velocity_y=0.0)

    def expected_in(self, picture: Picture, interval: float) -> list[Box]:
        """Where to look: the likeliest place, and that of its closest rival if it has one."""
        first = self.likeliest.box_in(picture, interval)
        for mode in sorted(self.modes, key=lambda mode: -mode.chance):
            if mode.chance > _ALIVE * (1 - self.hidden.chance):
                box = mode.pose.box_in(picture, interval)
                if overlap_of(box, first) < _SAME_PLACE:
                    return [first, box]
        return [first]

    def chance_at(self, pose: Pose) -> float:
        """That the target is in view, and in this place."""
        same = (mode for mode in self.modes if overlap_of(mode.pose.box, pose.box) > _SAME_PLACE)
        return min(math.fsum(mode.chance for mode in same), 1.0)

    def seen(self) -> "Belief":
        """The leader is taken for the target, so from now on that is where it would hide."""
        return Belief(self.modes, self.leader.with_chance(self.hidden.chance))

    def after_cut(self) -> "Belief":
        """Nothing connects the new picture with the last, so the target must be found anew."""
        modes = tuple(mode.with_chance(0.0) for mode in self.modes)
        return Belief(modes, self.hidden.with_chance(1.0), self.unseen_for + 2 * _STALE)

    def rescaled(self, across: float, down: float) -> "Belief":
        def moved(mode: Mode) -> Mode:
            motion = rescaled(mode.particles.motion, across, down)
            return Mode(replace(mode.particles, motion=motion), mode.chance)

        return Belief(tuple(map(moved, self.modes)), moved(self.hidden), self.unseen_for)


def joined(parts: list[Particles]) -> Particles:
    if len(parts) == 1:
        return parts[0]
    arrays = ((each.motion, each.coefficients, each.support, each.log_weights) for each in parts)
    return Particles(*map(np.concatenate, zip(*arrays, strict=True)))
