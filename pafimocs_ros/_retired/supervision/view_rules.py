"""Which views of a face `IdentityCheck` may refuse or learn."""

from pafimocs_ros.tracking.faces.finding import FaceView
from pafimocs_ros.tracking.faces.gallery import can_be_judged

DOUBTED = 0.4  # similarity below which a clear face that has only just come into the box is refused
SMALL_SIDE = 24.0  # px; a gallery of smaller faces may know its person, but as often refuses them
_REFUSING_SCORE, _CLEAR_SCORE, _LEARNED_SCORE = 0.75, 0.82, 0.85
_CLEAR_FRONTALITY = 0.7


def can_be_refused(view: FaceView) -> bool:
    """A doubtful detection may have wrong landmarks, which lower the person's similarity."""
    return can_be_judged(view) and view.score >= _REFUSING_SCORE


def can_be_learned(view: FaceView) -> bool:
    return can_be_judged(view) and view.score >= _LEARNED_SCORE


def is_clear(view: FaceView) -> bool:
    return view.score >= _CLEAR_SCORE and view.frontality >= _CLEAR_FRONTALITY
