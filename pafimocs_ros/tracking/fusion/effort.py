"""How much work a frame gets. It follows from the evidence and the stamps, so replays repeat."""

_SURE = 0.95  # confidence
_STEADY = -0.2  # change of the correlation filter's response, from the usual
_SETTLING = 0.1  # s without doubt before the effort falls
_NETWORK_PERIOD = 0.095  # s between runs of the networks, while calm
_PARTICLE_SHARE = 4
_FEWEST_PARTICLES = 8


class Effort:
    """calm: for a while there has been one explanation, and no doubt of it."""

    def __init__(self) -> None:
        self.calm = False
        self._sure_for = 0.0  # s
        self._since_networks = 0.0  # s

    def assess(self, hypotheses: int, response_change: float, adaptive: bool) -> None:
        """At the frame's first look, so that trouble gets full effort in the same frame."""
        steady = hypotheses == 1 and response_change > _STEADY
        self.calm = adaptive and steady and self._sure_for >= _SETTLING

    def networks_due(self, interval: float, content: bool) -> bool:
        self._since_networks += interval
        due = not (self.calm and content) or self._since_networks >= _NETWORK_PERIOD
        if due:
            self._since_networks = 0.0
        return due

    def particles(self, most: int) -> int:
        return min(max(most // _PARTICLE_SHARE, _FEWEST_PARTICLES), most) if self.calm else most

    def observe(self, confidence: float, interval: float) -> None:
        self._sure_for = self._sure_for + interval if confidence > _SURE else 0.0
