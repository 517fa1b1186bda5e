"""The networks as advisers of a single proposal, which they overrule or refine by fixed rules."""

from dataclasses import dataclass

import numpy as np

from pafimocs_ros._retired.guided.guided_model import box_of, motion_of
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_detection import face_at
from pafimocs_ros.networks.proposals import Networks

_SURE = 0.8  # a score of NanoTrack's that outranks the correlation filter
_AGREED = 0.5  # overlap at which there is nothing to outrank
_RELATED = 0.3  # overlap below which two boxes hold different things
# How far each network draws the proposal's centre and its size towards its own.
_NANOTRACK_PULL = np.array([0.5, 0.5, 0.3, 0.3])
_YUNET_PULL = np.array([0.3, 0.3, 0.2, 0.2])


@dataclass(frozen=True)
class NetworkProposal:
    box: Box
    score: float

    def overrules(self, box: Box) -> bool:
        return self.score > _SURE and float(overlap(self.box, box)) < _AGREED


class NetworkProposer:
    """What the networks say of one target."""

    def __init__(self, networks: Networks, picture: Picture, box: Box) -> None:
        self._networks = networks
        self._exemplar = networks.nanotrack.exemplar(picture, box)
        # Users frame a face otherwise than the detector does: keep the difference.
        face = face_at(networks.yunet, picture, box)
        self._framing = (motion_of(box) - motion_of(face)) / _units(face) if face else None

    def advise(self, picture: Picture, expected: Box) -> NetworkProposal:
        return NetworkProposal(*self._networks.nanotrack.locate(self._exemplar, picture, expected))

    def refine(self, picture: Picture, box: Box, advice: NetworkProposal) -> Box:
        """Draw `box` towards each network's, if that one sees the same thing."""
        motion = motion_of(box)
        if overlap(advice.box, box) > _RELATED:
            motion += _NANOTRACK_PULL * advice.score * (motion_of(advice.box) - motion)
        yunet = self._networks.yunet
        if self._framing is not None and (face := face_at(yunet, picture, box_of(motion))):
            motion += _YUNET_PULL * (motion_of(face) + self._framing * _units(face) - motion)
        return box_of(motion)


def _units(face: Box) -> Array:
    return np.array([face.w, face.h, 1, 1])
