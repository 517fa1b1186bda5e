"""How much work a frame gets. It follows from the evidence and the stamps, so replays repeat."""

from pafimocs_ros.tracking._belief.belief import Belief
from pafimocs_ros.tracking._cues.cue import Candidate
from pafimocs_ros.tracking.config import Config

_SETTLED = 0.95  # chance
_PERIOD, _PATCHY_PERIOD = 0.33, 0.26  # s between thorough frames, while calm
_PATCHY = 0.23  # deviation of the light over its mean, from which shadows mislead the cues
_FEW_PARTICLES = 8
# A target that has long been gone is sought less often: the pause over the time that it has been
# gone, and the longest pause in seconds. The second pair holds while the scene awaits its face.
_PATIENCE = (0.03, 0.2), (0.2, 0.5)


class Effort:
    """Every tracked frame runs the filter's step. A calm one runs no dear cue.

    elapsed: seconds since the last thorough frame, which the next one makes up for.
    evenly_lit: the light that the filter last found on the target is not patchy.
    """

    def __init__(self) -> None:
        self.elapsed = 0.0
        self._thorough = True
        self._sure = self.evenly_lit = False

    def may_be_calm(self, interval: float, config: Config) -> bool:
        self.elapsed = interval + (0 if self._thorough else self.elapsed)
        period = _PERIOD if self.evenly_lit else _PATCHY_PERIOD
        calm = config.adaptive_effort and config.use_correlation and self._sure
        return calm and self.elapsed + interval / 2 < period

    def particles(self, belief: Belief, config: Config) -> int:
        """Many only where it is open whether the target is there."""
        settled = max(belief.leader.chance, belief.hidden.chance) > _SETTLED
        few = config.adaptive_effort and config.use_correlation and settled
        return min(_FEW_PARTICLES, config.particles) if few else config.particles

    def observe(self, belief: Belief, leader: Candidate, *, steady: bool, thorough: bool) -> None:
        """steady: the correlation filter last showed one object, and as well as usual."""
        # The template alone speaks for whatever it has last learned, so any doubt ends the calm.
        agreed = steady and not leader.disputed
        self._sure = belief.leader.chance > _SETTLED and agreed and not belief.unseen_for
        self._thorough = thorough
        self.evenly_lit = leader.evidence["patchiness"] < _PATCHY


def may_pause(belief: Belief, waited: float, config: Config, *, awaited: bool) -> bool:
    """Whether a frame may pass unread, `waited` seconds after the last one that was read."""
    share, longest = _PATIENCE[awaited]
    pause = min(share * belief.unseen_for, longest)
    return config.adaptive_effort and belief.hidden.chance > belief.leader.chance and waited < pause
