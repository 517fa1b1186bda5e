"""Who stood beside the target, found out afterwards, so that nobody need be watched meanwhile."""

import dataclasses
import math

from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking._scene.faces import BRIEF
from pafimocs_ros.tracking.faces.finding import LEAST_SCORE, FaceFinder, FaceView


class Company:
    """Keeps a recent picture in which the target's face was seen."""

    def __init__(self) -> None:
        self._then: tuple[Picture, Box] | None = None
        self._time = -math.inf

    def note(self, picture: Picture, target: Box, time: float) -> None:
        if time - self._time > BRIEF:  # a copy, since the caller may reuse its buffer
            self._then = dataclasses.replace(picture, pixels=picture.pixels.copy()), target
            self._time = time

    def includes(self, finder: FaceFinder, view: FaceView) -> bool:
        """Whether another face than the target's was in this one's place then."""
        if self._then is None or overlap_of(view.box, self._then[1]):
            return False
        picture, target = self._then
        others = finder.near(picture, view.box, view.angle)
        return any(
            each.score >= LEAST_SCORE and not overlap_of(each.box, target) for each in others
        )
