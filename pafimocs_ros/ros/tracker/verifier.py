"""A second opinion on the `paper` preset's box, before anything steers by it."""

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.results.message_fields import tracked_box
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate
from pafimocs_ros.tracking.tracker import Tracker

_LEAST_OVERLAP = 0.5  # which also holds the two ranges within a factor of 1.4


class BoxVerifier:
    """Follows the same target under `default`, which knows when it is gone.

    The published filter has no notion of loss. In an empty room its box shrinks onto the wall,
    which reads as a target far away.
    """

    def __init__(self) -> None:
        self._tracker = Tracker(Config(solver="batched", threads=1), tune_process=False)
        self._track_id = 0

    def confirms(self, estimate: Estimate, image: Array, stamp: float) -> bool:
        """Take each estimate in turn, and tell whether the target is in its box."""
        box = tracked_box(estimate)
        if box is None:
            return False
        try:
            if estimate.track_id == self._track_id:
                own = tracked_box(self._tracker.update(image, stamp))
            else:
                self._track_id = estimate.track_id
                self._tracker.reset()
                own = tracked_box(self._tracker.start(image, box, stamp))
        except InputError:
            return False
        return own is not None and bool(overlap(own, box) >= _LEAST_OVERLAP)

    def close(self) -> None:
        self._tracker.close()
