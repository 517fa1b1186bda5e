"""Remembered views of the target, as unit vectors of edges."""

import numpy as np

from pafimocs_ros.core.arrays import Array

_MOST_VIEWS = 26
_NEW_VIEW = 0.65  # correlation below which a view is worth keeping


class ViewGallery:
    """Holds the last view, the first, and the latest of those that were new."""

    def __init__(self, first: Array) -> None:
        self._views = np.array([first, first])

    def likeness(self, views: Array) -> float:
        """The best correlation of any of these with any remembered view."""
        return float((self._views @ views.T).max())

    def learn(self, view: Array) -> None:
        self._views[0] = view
        if (self._views[1:] @ view).max() < _NEW_VIEW:
            kept = self._views[2:][3 - _MOST_VIEWS :]
            self._views = np.vstack([self._views[:2], kept, view])
