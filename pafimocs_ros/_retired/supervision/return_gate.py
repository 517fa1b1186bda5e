"""Whether a lost track may go on where its own cues see the target again."""

from collections import deque

from pafimocs_ros._retired.supervision.identity_check import IdentityCheck
from pafimocs_ros._retired.supervision.view_rules import can_be_refused
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking.faces.finding import FaceView
from pafimocs_ros.tracking.faces.thumbnails import box_thumbnail, likeness

_BRIEF, NEAR = 1.0, 0.2  # s and overlap within which the target is expected
_LOOKS_KEPT = 16
_ALIKE = 0.75  # likeness to one of those
_UNCHANGED = 0.6  # likeness to the box as it last was


class ReturnGate:
    """needs_face: the track began on a detected face.

    in_company: several faces have been seen at once since the loss.
    last_look: the box's thumbnail and its turn, when the track was last sure.
    """

    def __init__(self, identity: IdentityCheck | None, *, needs_face: bool) -> None:
        self._identity, self._needs_face = identity, needs_face
        self._looks: deque[Array] = deque(maxlen=_LOOKS_KEPT)
        self.last_look: tuple[Array, float] | None = None
        self.open()

    @property
    def has_a_say(self) -> bool:
        return self._needs_face or bool(self._identity and self._identity.gallery)

    def open(self) -> None:
        """The track is running."""
        self.lost_for: float | None = None
        self.in_company = self._refused = False

    def close(self, *, refused: bool = False) -> None:
        self.lost_for, self._refused = 0.0, refused
        if self._identity:
            self._identity.restart()

    def remember(self, picture: Picture, face: FaceView) -> None:
        """Keep the face's looks, which stand in for identity where there is none."""
        if self._needs_face and not (self._identity and self._identity.gallery):
            thumbnail = box_thumbnail(picture, face.box, face.angle)
            if not self._is_familiar(thumbnail):
                self._looks.append(thumbnail)

    def admits(self, picture: Picture, box: Box, face: FaceView | None, last: Box | None) -> bool:
        """`face` is the one in `box`, and `last` is where the target was lost."""
        if face is None and self._needs_face:
            return False
        near = last is not None and bool(overlap(box, last) > NEAR)
        expected = near and (self.lost_for or 0) < _BRIEF and not self._refused
        if self._identity and self._identity.gallery:
            if face and can_be_refused(face):
                return self._identity.admits(face, expected=expected)
            self._identity.note_break()
            return expected and self._looks_as_lost(picture, box)
        if expected or not self.in_company or face is None:
            return True
        return self._is_familiar(box_thumbnail(picture, face.box, face.angle))

    def _looks_as_lost(self, picture: Picture, box: Box) -> bool:
        if self.last_look is None:
            return False
        thumbnail, turn = self.last_look
        return likeness(box_thumbnail(picture, box, turn), thumbnail) >= _UNCHANGED

    def _is_familiar(self, thumbnail: Array) -> bool:
        return any(likeness(thumbnail, look) >= _ALIKE for look in self._looks)
