"""The boxes that NanoTrack proposes for one target, framed as its start box was."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap_of
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.networks.nanotrack import NanoTrack, ScoreMap

_SAME_OBJECT = 0.3  # overlap
_KEPT_FRAMING = 0.6  # NanoTrack's error on the first frame is in part that frame's alone
# Its box is mostly the size that it was asked about, so a slight excess adds up from frame to
# frame until the box holds the whole body.
_EXCESS = 0.02  # of the logarithm of a side
# Where it is asked on the first frame, since its error depends on where its cells fall.
_TRIALS = ((0, 0, 0), (0.1, 0.07, 0.1), (-0.1, -0.07, -0.1), (0.07, -0.1, 0), (-0.07, 0.1, 0))


class Networks:
    """Loaded once, for all of a tracker's targets."""

    def __init__(self, model_dir: str) -> None:
        self.nanotrack = NanoTrack(model_dir)
        self.yunet = YuNet(model_dir)


class BoxOffset(NamedTuple):
    """How one box lies on another: users frame a target otherwise than a network does."""

    across: float = 0.0  # in the other box's widths
    down: float = 0.0
    log_width: float = 0.0
    log_height: float = 0.0

    @classmethod
    def between(cls, given: Box, wanted: Box) -> "BoxOffset":
        (x, y), (given_x, given_y) = wanted.centre, given.centre
        sizes = math.log(wanted.w / given.w), math.log(wanted.h / given.h)
        return cls((x - given_x) / given.w, (y - given_y) / given.h, *sizes)

    def applied_to(self, box: Box) -> Box:
        (x, y, w, h), wider, taller = box, math.exp(self.log_width), math.exp(self.log_height)
        x, y = x + w * (self.across + (1 - wider) / 2), y + h * (self.down + (1 - taller) / 2)
        return Box(float(x), float(y), float(w * wider), float(h * taller))

    def applied_to_all(self, boxes: Array) -> Array:
        """For (n, 4) boxes."""
        corners, sizes, zoom = boxes[:, :2], boxes[:, 2:], np.exp(self[2:])
        return np.hstack([corners + sizes * (self[:2] + (1 - zoom) / 2), sizes * zoom])


class NanoTrackProposer:
    """Frames the target as the start box did.

    It reads the image as it is, however the picture is turned: a wrong turn must not mislead it.
    """

    def __init__(self, network: NanoTrack, picture: Picture, box: Box) -> None:
        self._network = network
        self._exemplar = network.exemplar(picture, box)
        errors = []
        for across, down, growth in _TRIALS:
            asked = BoxOffset(across, down, growth, growth).applied_to(box)
            seen, _ = network.search(self._exemplar, picture, asked, near=True).best_at(box)
            same = overlap_of(seen, box) > _SAME_OBJECT
            errors.append(BoxOffset.between(seen, box) if same else BoxOffset())
        framing = _KEPT_FRAMING * np.mean(errors, axis=0) - (0, 0, _EXCESS, _EXCESS)
        self._framing = BoxOffset(*framing.tolist())

    def search(self, picture: Picture, expected: Box, near: bool = False) -> ScoreMap:
        image = picture.turned(0, picture.pivot)
        scores = self._network.search(self._exemplar, image, expected, near)
        return dataclasses.replace(scores, boxes=self._framing.applied_to_all(scores.boxes))
