"""A simulated base or head, and people for it to follow.

Places are complex numbers, in metres: x is ahead of the robot at its start, y to its left.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

Walk = Callable[[float], complex]  # a person's place at a time


def walker(distance: float = 2.0, speed: float = 0.6, start: float = 0.0) -> Walk:
    """Walks round the robot at `speed` rad/s."""
    return lambda time: cmath.rect(distance, start + speed * time)


def pacer(distance: float = 2.0) -> Walk:
    """Paces to and fro, at a bearing of 0.6 sin t."""
    return lambda time: cmath.rect(distance, 0.6 * math.sin(time))


@dataclass
class SimulatedRobot:
    """Its motors follow their commands with a first-order `lag`, in seconds.

    `strength` is the share of a commanded speed that a base reaches: 0 is a blocked one.
    """

    lag: float = 0.1
    strength: float = 1.0
    place: complex = 0j
    heading: float = 0.0  # of the base, or the head's pan angle
    tilt: float = 0.0
    forward: float = 0.0
    turn: float = 0.0

    def drive(self, forward: float, turn: float, seconds: float) -> None:
        """Move as a base, under these commanded speeds."""
        way, self.forward = self._respond(self.forward, forward, seconds)
        angle, self.turn = self._respond(self.turn, turn, seconds)
        self.place += cmath.rect(way, self.heading + angle / 2)
        self.heading += angle

    def point(self, pan: float, tilt: float, seconds: float) -> None:
        """Move as a head, towards these goals."""
        share = self.strength * (1 - math.exp(-seconds / self.lag))
        self.heading += share * (pan - self.heading)
        self.tilt += share * (tilt - self.tilt)

    def sees(self, place: complex, height: float = 0.0) -> tuple[float, float, float]:
        """Return right, down and ahead, in the optical frame of an upright camera."""
        level = (place - self.place) * cmath.rect(1, -self.heading)
        tilted = complex(level.real, -height) * cmath.rect(1, -self.tilt)
        return -level.imag, tilted.imag, tilted.real

    def _respond(self, speed: float, command: float, seconds: float) -> tuple[float, float]:
        """Return the way that is made, and the new speed."""
        goal = self.strength * command
        gained = (goal - speed) * (1 - math.exp(-seconds / self.lag))
        return goal * seconds - gained * self.lag, speed + gained
