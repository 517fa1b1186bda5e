"""How much work a frame gets. It follows from the evidence and the stamps, so replays repeat."""

from pafimocs_ros.tracking._belief.belief import Belief
from pafimocs_ros.tracking.config import Config

_SETTLED = 0.95  # chance
_SETTLING = 0.1  # s without doubt before the effort falls
_PERIOD = 0.125  # s between thorough frames, while calm
_FEW_PARTICLES = 8
# A target that has long been gone is sought less often: the pause over the time that it has been
# gone, and the longest pause in seconds.
_PATIENCE, _LONGEST_PAUSE = 0.03, 0.2


class Effort:
    """Every tracked frame runs the filter's step. Only a thorough one also runs the dear cues.

    elapsed: seconds since the last thorough frame, which the next one makes up for.
    """

    def __init__(self) -> None:
        self.elapsed = 0.0
        self._thorough = True
        self._sure_for = 0.0  # s

    def is_thorough(self, steady: bool, interval: float, config: Config) -> bool:
        """steady: the first cue sees one object, as well as usual. If not, trouble gets it all."""
        self.elapsed = interval + (0 if self._thorough else self.elapsed)
        calm = config.adaptive_effort and steady and self._sure_for >= _SETTLING
        self._thorough = not calm or self.elapsed + interval / 2 >= _PERIOD
        return self._thorough

    def particles(self, belief: Belief, config: Config) -> int:
        """Many only where it is open whether the target is there."""
        settled = max(belief.leader.chance, belief.hidden.chance) > _SETTLED
        few = config.adaptive_effort and config.use_correlation and settled
        return min(_FEW_PARTICLES, config.particles) if few else config.particles

    def observe(self, belief: Belief, agreed: bool, interval: float) -> None:
        """agreed: no cue has found reason to look closely at the next frame."""
        sure = belief.leader.chance > _SETTLED and agreed and not belief.unseen_for
        self._sure_for = self._sure_for + interval if sure else 0.0


def may_pause(belief: Belief, waited: float, config: Config) -> bool:
    """Whether a frame may pass unread, `waited` seconds after the last one that was read."""
    pause = min(_PATIENCE * belief.unseen_for, _LONGEST_PAUSE)
    return config.adaptive_effort and belief.hidden.chance > belief.leader.chance and waited < pause
