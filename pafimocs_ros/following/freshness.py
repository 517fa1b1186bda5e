"""Which stamps are news."""

from collections import deque

_REMEMBERED = 8  # more than the buffers that a stuck driver goes round


class StampFilter:
    """Passes a stamp that is later than the one before it, and was not seen just now.

    It never compares with a clock, nor with the highest stamp so far: a source whose clock differs
    or jumps loses one message, and a frozen one loses all.
    """

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_REMEMBERED)

    def advances(self, stamp: float) -> bool:
        """A zero stamp says nothing, and always passes."""
        if not stamp:
            return True
        is_news = not self._recent or (stamp > self._recent[-1] and stamp not in self._recent)
        self._recent.append(stamp)
        return is_news
