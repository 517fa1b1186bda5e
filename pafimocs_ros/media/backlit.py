"""The portrait in front of a window, as the light that reaches a camera."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media.portrait import PortraitVideo

_LINEAR = ((np.arange(256) / 255) ** 2.2).astype(np.float32)
_WELL_EXPOSED = float(_LINEAR[120])  # a face's level at a fair exposure
_VIDEO = PortraitVideo(size=(320, 240), face_width=64, light=0)


@dataclass(frozen=True)
class BacklitScene:
    """stops: by how much the window behind is brighter than the face.
    face_time: seconds of exposure that the face needs, at the lowest gain.
    """

    stops: float = 8.0
    face_time: float = 0.01
    video: PortraitVideo = _VIDEO

    def radiance(self, index: int, face_stops: float = 0.0) -> Array:
        """Return a BGR frame for `SimulatedCamera`, with the figure lit `face_stops` more."""
        image = self.video.image(index)
        is_figure = np.asarray(cv2.absdiff(image, self._empty_room).any(axis=2), np.uint8)
        radiance = self._window.copy()
        figure = cv2.LUT(image, _LINEAR * np.float32(self._face_scale * 2**face_stops))
        cv2.copyTo(figure, cv2.medianBlur(is_figure, 3), radiance)
        return radiance

    @cached_property
    def _empty_room(self) -> Array:
        face = self.video.box(0)
        return self.video.render(Box(-10 * face.w, 0, face.w, face.h), 0)

    @cached_property
    def _window(self) -> Array:
        view = _LINEAR[self._empty_room]
        return np.asarray(
            view * (_WELL_EXPOSED * 2**self.stops / self.face_time / view.mean()), np.float32
        )

    @cached_property
    def _face_scale(self) -> float:
        x, y, w, h = map(round, self.video.box(0))
        level = round(self.video.image(0)[y : y + h, x : x + w].mean())
        return _WELL_EXPOSED / float(_LINEAR[level]) / self.face_time
