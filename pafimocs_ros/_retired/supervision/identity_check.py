"""Decide when the tracked face is worth an embedding, and what that embedding says."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

from pafimocs_ros._retired.supervision.view_rules import (
    DOUBTED,
    SMALL_SIDE,
    can_be_learned,
    can_be_refused,
    is_clear,
)
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.networks.face_identity import SFace
from pafimocs_ros.tracking.faces.finding import FaceView
from pafimocs_ros.tracking.faces.gallery import (
    ACCEPTED,
    CERTAIN,
    REFUSED,
    REFUSED_IF_POOR,
    FaceGallery,
)
from pafimocs_ros.tracking.faces.jobs import JobSlot
from pafimocs_ros.tracking.faces.thumbnails import face_thumbnail, likeness

# Seconds between embeddings, if the face looks as it did at the last one and if it does not.
_UNCHANGED_PERIOD, _CHANGED_PERIOD = 2.0, 0.89
_CHANGED = 0.7  # likeness to the last embedded face, which under 1% of strangers reach
_BROKEN = 0.6  # likeness to the last look, below which it may be another face
# Doubt calls for an embedding at once, and is paid from an allowance that bounds their rate.
_ALLOWANCE, _ALLOWANCE_RATE = 5.0, 1.5  # embeddings, and embeddings a second
_RESERVE = 2.0  # which only doubt may spend


class _Judged(NamedTuple):
    embedding: Array
    clear: bool
    learnable: bool
    after_break: bool
    blurred: bool = False
    small: bool = False


class IdentityCheck:
    """in_doubt: the face in the box may no longer be the one that was last accepted."""

    def __init__(self, recogniser: SFace, gallery: FaceGallery, thread: Executor | None) -> None:
        self.gallery, self.in_doubt = gallery, False
        self._recogniser = recogniser
        self._slot: JobSlot[_Judged] = JobSlot(thread)
        self._allowance, self._since = _ALLOWANCE, math.inf
        self._broken = self._suspected = self._restarted = False
        self._proven = False  # accepted since the last break
        self._may_refuse = bool(gallery)  # not by a gallery of small faces alone
        self._last_seen: Array | None = None
        self._last_embedded: Array | None = None

    def advance(self, interval: float) -> None:
        self._since += interval
        self._allowance = min(self._allowance + _ALLOWANCE_RATE * interval, _ALLOWANCE)

    def note_break(self) -> None:
        """Something other than smooth motion has happened to the box."""
        self._broken = self.in_doubt = True

    def restart(self, recognised: FaceView | None = None) -> None:
        """The track has been lost, or moved to a face: what is under way is about another one."""
        self._slot.drop()
        self._broken = self._suspected = self._proven = self.in_doubt = False
        image = recognised.image if recognised else None
        self._last_seen = self._last_embedded = None if image is None else face_thumbnail(image)
        self._since, self._restarted = 0.0, True

    def observe(self, view: FaceView, *, sure: bool, blurred: bool, interrupted: bool) -> None:
        """sure: the track is, so that the face may be learned.

        blurred: the face is hard to read, by its motion or its light.
        interrupted: the last look found no face.
        """
        if view.image is None or not can_be_refused(view):
            return
        image, thumbnail = view.image, face_thumbnail(view.image)
        # A head that merely turns changes as much, so this counts only where another could come in.
        last = self._last_seen if interrupted or view.crowded or self._restarted else None
        if last is not None and likeness(thumbnail, last) < _BROKEN:
            self.note_break()
        self._last_seen, self._restarted = thumbnail, False
        learnable = sure and not blurred and can_be_learned(view)
        learnable &= not (view.crowded and bool(self.gallery))  # the other may cover a part of it
        if not (self._slot.is_free and self._is_due(thumbnail) and (self.gallery or learnable)):
            return
        facts = is_clear(view) and not blurred, learnable, self._broken, blurred
        small = view.side < SMALL_SIDE
        self._allowance, self._since, self._last_embedded = self._allowance - 1, 0.0, thumbnail
        self._broken = self.in_doubt = False
        self._slot.start(lambda: _Judged(self._recogniser.embed(image), *facts, small))

    def finds_stranger(self) -> bool:
        """Take the embedding that has ended, if any. Without a break, it takes two to refuse."""
        judged = self._slot.take()
        if judged is None:
            return False
        similarity = self.gallery.similarity(judged.embedding) if self.gallery else 1.0
        self._proven = similarity >= ACCEPTED or (self._proven and not judged.after_break)
        bound = REFUSED if judged.clear else REFUSED_IF_POOR
        if judged.after_break and not judged.blurred and similarity < bound:
            return self._may_refuse
        if self._proven and judged.learnable and similarity >= REFUSED:
            self.gallery = self.gallery.with_view(judged.embedding)
            self._may_refuse |= not judged.small
        unlike = similarity < (DOUBTED if judged.clear and not self._proven else bound)
        refused, self._suspected = unlike and self._suspected, unlike
        self.in_doubt |= unlike
        return refused and self._may_refuse

    def admits(self, view: FaceView, *, expected: bool) -> bool:
        """Whether a lost track may go on at this face. If it is `expected`, less proof will do.

        On a thread, the answer is about the face of the last call.
        """
        image, needed = view.image, 1 if expected else 1 + _RESERVE
        if image is not None and self._slot.is_free and self._allowance >= needed:
            self._allowance -= 1
            facts = is_clear(view), False, True
            self._slot.start(lambda: _Judged(self._recogniser.embed(image), *facts))
        if (judged := self._slot.take()) is None:
            return False
        if not expected:
            return self.gallery.match(judged.embedding) >= CERTAIN
        return self.gallery.similarity(judged.embedding) >= (ACCEPTED if judged.clear else DOUBTED)

    def _is_due(self, thumbnail: Array) -> bool:
        if self.in_doubt or self._last_embedded is None:
            return self._allowance >= 1
        changed = likeness(thumbnail, self._last_embedded) < _CHANGED
        period = _CHANGED_PERIOD if changed else _UNCHANGED_PERIOD
        return self._since >= period and self._allowance >= 1 + _RESERVE
