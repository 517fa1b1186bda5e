"""What a blackout says about the scene that follows it."""

import cv2
import numpy as np
import pytest

from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.tracking._belief.cuts import CutDetector

ROOM = PortraitVideo(size=(320, 240)).image(0)
TILES = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
ELSEWHERE = cv2.resize(TILES, (320, 240), interpolation=cv2.INTER_NEAREST)


@pytest.mark.parametrize(
    ("after", "lost", "cut"),
    [
        (ROOM, True, False),
        (ROOM[..., [2] * 3] // 2, True, False),
        (ELSEWHERE, True, True),
        (ELSEWHERE, False, False),  # the target was followed through the dark to that place
    ],
)
def test_a_blackout_is_a_cut_only_if_the_scene_is_another_after_it(after, lost, cut):
    detector = CutDetector(Picture.of(ROOM))
    assert not detector.is_cut(Picture.of(ROOM * 0), steady=False, lost=False)
    assert detector.is_cut(Picture.of(after), steady=False, lost=lost) == cut
    assert detector.is_recent == cut


def test_a_sensors_noise_in_the_dark_is_a_blackout_too():
    detector, rng = CutDetector(Picture.of(ROOM)), np.random.default_rng(0)
    for lost in (False, False, True):
        noise = rng.normal(16, 6, ROOM.shape).clip(0).astype(np.uint8)
        assert not detector.is_cut(Picture.of(noise), steady=False, lost=lost)
    assert not detector.is_cut(Picture.of(ROOM), steady=False, lost=True)
