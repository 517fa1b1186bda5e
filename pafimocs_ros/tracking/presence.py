"""Whether the target is there: two thresholds of confidence, each held for a time."""

import math

from pafimocs_ros.tracking.config import Config

KEEP = 0.3
REGAIN = 0.8
_SLOPE = 5.0
_FASTEST = 2.0


class Presence:
    def __init__(self) -> None:
        self.lost = False
        self._against = 0.0  # s for which the confidence has spoken against the state

    @property
    def wavering(self) -> bool:
        """The last frame spoke against the state, but not yet for long enough."""
        return self._against > 0

    def observe(self, confidence: float, interval: float, config: Config) -> None:
        against = confidence >= REGAIN if self.lost else confidence < KEEP
        if against and not self.lost:
            interval *= min(math.log(KEEP / max(confidence, 1e-12)) / _SLOPE, _FASTEST)
        self._against = self._against + interval if against else 0.0
        if against and self._against >= (config.found_after if self.lost else config.lost_after):
            self.lost, self._against = not self.lost, 0.0
