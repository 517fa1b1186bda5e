"""Notice that an axis swings to and fro, and make its feed-forward more cautious.

A late stamp, a wrong lens or an unknown motor lets some of the robot's own motion pass for the
person's. Fed forward, that can ring. A slower estimate of the speed does not, and still has no lag
behind a steady walker.
"""

import math

_LONGEST_SWING = 1.8  # s between two reversals; the loop's own ringing is no slower
_IN_PICTURE = 0.7  # share of the robot's swing that shows in the picture; less, and it is following
_EVEN = 1.6  # ringing's swings differ less in size and time; starts and stops are uneven
_STEP = 1.8  # factor on the caution for each further swing of ringing
_MOST_CAUTION = 20.0
_RECOVERY = 20.0  # s, a time constant


class HuntingGuard:
    """`swing` is the least change of speed that counts as a reversal."""

    def __init__(self, swing: float) -> None:
        self.caution = 1.0
        self._swing = swing
        self._last_peak = self._peak = 0.0
        self._direction = 1.0
        self._since_reversal = math.inf
        self._last_swing = (0.0, 0.0)  # its size and duration
        self._ringing_swings = 0
        self._offsets = self._last_offsets = (0.0, 0.0)  # least and most, between two reversals

    def watch(self, speed: float, offset: float, period: float, feeding_forward: bool) -> None:
        """Take the robot's speed, and the person's offset in the picture."""
        self._since_reversal += period
        self._offsets = min(self._offsets[0], offset), max(self._offsets[1], offset)
        self.caution = 1 + (self.caution - 1) * math.exp(-period / _RECOVERY)
        fall = self._direction * (self._peak - speed)
        if fall < 0:
            self._peak = speed
        elif fall > self._swing:
            swing = abs(self._peak - self._last_peak), self._since_reversal
            is_ringing = feeding_forward and self._is_ringing(*swing)
            self._last_swing = swing
            self._ringing_swings = self._ringing_swings + 1 if is_ringing else 0
            if self._ringing_swings > 1:  # one may be chance
                self.caution = min(self.caution * _STEP, _MOST_CAUTION)
            self._last_peak, self._peak = self._peak, speed
            self._last_offsets, self._offsets = self._offsets, (offset, offset)
            self._direction, self._since_reversal = -self._direction, 0.0

    def _is_ringing(self, size: float, duration: float) -> bool:
        pairs = zip((size, duration), self._last_swing, strict=True)
        if duration > _LONGEST_SWING or any(max(pair) > _EVEN * min(pair) for pair in pairs):
            return False
        way = size * duration / math.pi  # as of a sine
        offsets = *self._offsets, *self._last_offsets
        return max(offsets) - min(offsets) > _IN_PICTURE * way
