"""Time steps from stamps that may be missing, repeated or out of order."""

import math

from pafimocs_ros.core.frame_rate import USUAL_INTERVAL

_INTERVAL_LIMITS = (1e-3, 0.5)  # s; after a longer gap the last motion says nothing more


class FrameClock:
    """A stamp that does not advance counts as one usual frame interval."""

    def __init__(self, stamp: float | None = None) -> None:
        self._stamp = stamp

    def advance(self, stamp: float | None) -> float:
        """Return the seconds since the last frame."""
        last, self._stamp = self._stamp, stamp
        if stamp is None or last is None or not 0 < stamp - last < math.inf:
            return USUAL_INTERVAL
        # Rounded, so that stamps give the same track whatever their epoch and precision.
        return min(max(round(stamp - last, 4), _INTERVAL_LIMITS[0]), _INTERVAL_LIMITS[1])
