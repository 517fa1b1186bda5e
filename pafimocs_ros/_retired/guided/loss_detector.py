"""Whether the target is there, with hysteresis in confidence and in time."""

from pafimocs_ros._retired.fusion.scoring import logit
from pafimocs_ros.tracking.config import Config

_KEEP = 0.5
_REGAIN = 0.85
_GRAVE = 5.0  # log-odds below _KEEP at which doubt grows by a second each second
_FASTEST = 3.0


class LossDetector:
    """Doubt adds up as in a CUSUM test: a turned head gets longer than an empty scene does."""

    def __init__(self) -> None:
        self.lost = False
        self._against = 0.0  # s of evidence against the state

    @property
    def wavering(self) -> bool:
        """The evidence speaks against the state, but has not yet for long enough."""
        return self._against > 0

    def force(self, lost: bool) -> None:
        self.lost, self._against = lost, 0.0

    def observe(self, confidence: float, interval: float, config: Config) -> None:
        if self.lost:
            # A fair match counts too, but so slowly that it must last for a second or so.
            belief = min(logit(confidence) / logit(_REGAIN), 1)
            self._against = self._against + belief**3 * interval if belief > 0 else 0.0
        else:
            doubt = min((logit(_KEEP) - logit(confidence)) / _GRAVE, _FASTEST)
            self._against = max(self._against + doubt * interval, 0.0)
        if self._against > (config.found_after if self.lost else config.lost_after):
            self.lost, self._against = not self.lost, 0.0
