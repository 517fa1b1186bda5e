"""Whether the target is there: two thresholds of confidence, each held for a time."""

from pafimocs_ros.tracking.config import Config

KEEP = 0.3
REGAIN = 0.8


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
        self._against = self._against + interval if against else 0.0
        if against and self._against >= (config.found_after if self.lost else config.lost_after):
            self.lost, self._against = not self.lost, 0.0
