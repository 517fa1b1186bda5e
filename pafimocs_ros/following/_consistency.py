"""Tell readings that one moving thing can give from those that contradict each other.

Two sources on one topic, such as a driver and a joint_state_publisher, look like a thing that jumps
away and straight back. A single jump is no contradiction: odometry can be reset.
"""

import math
from collections.abc import Sequence

_JUMP = 0.05  # m or rad between two readings; sources that differ by less agree
_QUICK = 0.15  # s; no motor undoes such a jump this soon
_DISTRUST = 2.5  # s after a contradiction, which outlasts the pauses of a slow second source
_FASTEST = 5.0  # m/s or rad/s
_CONFIRMATION = 0.25  # s after which even an impossible jump is believed


class ConsistencyCheck:
    """Takes every reading of one quantity, with the time of its arrival: stamps may differ too."""

    def __init__(self) -> None:
        self._last: Sequence[float] = ()
        self._accepted: Sequence[float] = ()
        self._jump: Sequence[float] = ()
        self._accepted_at = self._jumped_at = self._contradicted_at = -math.inf

    def is_contradicted(self, now: float) -> bool:
        return now - self._contradicted_at < _DISTRUST

    def accepts(self, now: float, reading: Sequence[float]) -> bool:
        """Tell whether to act on a reading. One that is out of reach has to last first."""
        if self._last and math.dist(reading, self._last) > _JUMP:
            jump = [new - old for new, old in zip(reading, self._last, strict=True)]
            if now - self._jumped_at <= _QUICK and _undoes(jump, self._jump):
                self._contradicted_at = now
            self._jump, self._jumped_at = jump, now
        self._last = reading
        waited = now - self._accepted_at
        is_credible = (
            waited > _CONFIRMATION
            or math.dist(reading, self._accepted) <= 2 * _JUMP + _FASTEST * waited
        )
        if self.is_contradicted(now) or not is_credible:
            return False
        self._accepted, self._accepted_at = reading, now
        return True


def _undoes(jump: Sequence[float], earlier: Sequence[float]) -> bool:
    left = math.hypot(*map(sum, zip(jump, earlier, strict=True)))
    return left < max(math.hypot(*jump), math.hypot(*earlier)) / 2
