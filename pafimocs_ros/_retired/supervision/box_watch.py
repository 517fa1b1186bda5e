"""What every frame of a track shows for next to nothing: speed, sudden change, and a lost face."""

import math

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking.faces.thumbnails import box_thumbnail, likeness

_JUMP = 0.25  # fall of the box's likeness to the last frame's, from what is usual, that is sudden
_USUAL_RATE = 0.15  # share of each frame in what is usual
_BLURRING = 3.0  # box sizes a second
_STILL_ALIKE = 0.5  # likeness to the box when it last held a face; clutter reaches 0.45
# Seconds without a face that end a track which began on one. A detector misses a face that is
# turned or partly covered, so the box gets longer while it looks as it did.
_PATIENCE, _PATIENCE_IF_ALIKE = 2.0, 10.0
# And less at the image's edge, where people leave, or after doubt that has left the box looking
# otherwise: a head turns smoothly, while whatever passes in front drags the box off.
_HASTE = 10.0


class BoxWatch:
    """faceless: seconds since the detector began to miss a face in the box; None if it saw one."""

    def __init__(self) -> None:
        self.box: Box | None = None
        self.faceless: float | None = None
        self.jumped = self._doubted = self._at_edge = False
        self._spent = 0.0  # share of the patience
        self._usual = 0.95
        self._speeds = (0.0, 0.0)
        self.thumbnail: Array | None = None
        self._with_face: Array | None = None

    @property
    def is_blurred(self) -> bool:
        return min(self._speeds) > _BLURRING  # two frames running, since a swap jolts the box too

    @property
    def looks_as_before(self) -> bool:
        now, before = self.thumbnail, self._with_face
        return now is not None and before is not None and likeness(now, before) > _STILL_ALIKE

    @property
    def is_at_risk(self) -> bool:
        """The patience may be short, so the face should be looked for often."""
        return self._at_edge or self._doubted

    @property
    def has_left_face(self) -> bool:
        return self._spent > 1

    def follow(self, picture: Picture, box: Box, turn: float, interval: float) -> None:
        step = math.dist(box.centre, (self.box or box).centre) / math.sqrt(box.w * box.h)
        self.box, self._speeds = box, (self._speeds[1], step / max(interval, 1e-3))
        last, self.thumbnail = self.thumbnail, box_thumbnail(picture, box, turn)
        if last is not None:
            fall = self._usual - likeness(self.thumbnail, last)
            self.jumped, self._usual = fall > _JUMP, self._usual - _USUAL_RATE * fall
        width, height = picture.size
        self._at_edge = min(box.x, box.y, width - box.x - box.w, height - box.y - box.h) <= 0
        if self.faceless is not None:
            patience = _PATIENCE_IF_ALIKE if self.looks_as_before else _PATIENCE
            self.faceless += interval
            dragged = self._doubted and patience == _PATIENCE
            self._spent += interval / patience * (_HASTE if self._at_edge or dragged else 1)

    def saw_face(self) -> None:
        self.faceless, self._spent, self._with_face = None, 0.0, self.thumbnail
        self._doubted = False

    def note_doubt(self) -> None:
        self._doubted = True

    def missed_face(self) -> None:
        self.faceless = self.faceless or 0.0
