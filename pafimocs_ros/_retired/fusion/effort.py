"""How much work a frame gets. It follows from the evidence and the stamps, so replays repeat."""

from pafimocs_ros._retired.fusion.hypothesis import Hypothesis

_SURE = 0.95  # confidence
_STEADY = -0.2  # change of the correlation filter's response, from the usual
_CLOSE_RIVAL = 0.75  # share of the best peak's merit
_SETTLING = 0.1  # s without doubt before the effort falls
_PERIOD = 0.125  # s between whole steps, while calm
_PARTICLE_SHARE = 4
_FEWEST_PARTICLES = 8


class Effort:
    """Call `assess` and then `observe` in each frame.

    calm: for a while there has been one explanation, and no doubt of it.
    glance: this calm frame only moves the box and reads the light, between two whole steps.
    elapsed: seconds since the last whole step, which the next one makes up for.
    """

    def __init__(self) -> None:
        self.calm = self.glance = False
        self.elapsed = 0.0
        self._sure_for = 0.0  # s

    def assess(
        self, hypotheses: list[Hypothesis], response_change: float, interval: float, adaptive: bool
    ) -> None:
        """At the frame's first look, so that trouble gets full effort in the same frame."""
        best, *rivals = hypotheses
        alone = all(rival.peak.merit < _CLOSE_RIVAL * best.peak.merit for rival in rivals)
        steady = alone and response_change > _STEADY and not best.realigned
        self.elapsed = interval + (self.elapsed if self.glance else 0)
        self.calm = adaptive and steady and self._sure_for >= _SETTLING
        self.glance = self.calm and self.elapsed + interval / 2 < _PERIOD

    def particles(self, most: int) -> int:
        return min(max(most // _PARTICLE_SHARE, _FEWEST_PARTICLES), most) if self.calm else most

    def observe(self, confidence: float, settled: bool, interval: float) -> None:
        """settled: no cue follows something else than the leader, and that is not rolling."""
        self._sure_for = self._sure_for + interval if confidence > _SURE and settled else 0.0
