"""What is known of one person's face, and what a similarity to it means.

docs/people.md gives the error rates of these thresholds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.tracking.faces.finding import FaceView

# Similarities. Between the bounds for refusing and for accepting, nothing is decided.
CERTAIN = 0.5  # accepted at once
ACCEPTED = 0.44  # accepted if it comes twice running
REFUSED = 0.33  # below it, a clear face is a stranger's
REFUSED_IF_POOR = 0.15  # and below this one that is turned, blurred or partly covered

_LEAST_SIDE = 18.0  # px
_LEAST_FRONTALITY = 0.25
_MOST_VIEWS = 12
_SAME_VIEW = 0.9  # similarity to a kept view at which a new one adds nothing


def can_be_judged(view: FaceView) -> bool:
    return (
        view.image is not None and view.side >= _LEAST_SIDE and view.frontality >= _LEAST_FRONTALITY
    )


def is_accepted(similarity: float, last: float) -> bool:
    """`last` is the similarity that the same face had before."""
    return similarity >= CERTAIN or min(similarity, last) >= ACCEPTED


@dataclass(frozen=True, repr=False)  # so that no log or traceback shows an embedding
class FaceGallery:
    """Embeddings of one person.

    anchors: the photographs or the first view. They stay, so that the gallery cannot drift away.
    views: later ones.
    """

    anchors: tuple[Array, ...] = ()
    views: tuple[Array, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.anchors)

    def similarity(self, embedding: Array) -> float:
        """The cosine with the mean, which unlike the best match gives a stranger only one try."""
        return self.match(embedding) / float(np.linalg.norm(self._mean))

    def match(self, embedding: Array) -> float:
        """The mean cosine, for a face anywhere in the picture.

        Views that differ have a short mean, and its cosine flatters a look-alike as well.
        """
        return float(self._mean @ embedding)

    @cached_property
    def _mean(self) -> Array:
        return np.asarray(np.mean([*self.anchors, *self.views], axis=0))

    def with_view(self, embedding: Array) -> "FaceGallery":
        if not self:
            return FaceGallery((embedding,))
        if max(float(kept @ embedding) for kept in (*self.anchors, *self.views)) > _SAME_VIEW:
            return self
        views = [*self.views, embedding]
        if len(views) > _MOST_VIEWS:  # drop the one that the others say most about
            del views[int(np.argmax(np.array(views) @ np.sum(views, axis=0)))]
        return FaceGallery(self.anchors, tuple(views))
