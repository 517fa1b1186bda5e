import cv2
import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros.media.portrait import PortraitVideo


def face_in(image, box):
    """The box's content as 32x32 grey pixels."""
    x, y, w, h = np.round(np.multiply(box, 4)).astype(int)
    fine = cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), None, fx=4, fy=4)
    return cv2.resize(fine[y : y + h, x : x + w], (32, 32), interpolation=cv2.INTER_AREA).ravel()


@pytest.mark.parametrize("size", [(320, 240), (640, 480), (241, 333)])
def test_the_true_box_holds_the_same_face_in_every_frame(size):
    reference = PortraitVideo(face_width=200)
    expected = face_in(reference.image(0), reference.box(0))
    video = PortraitVideo(frames=8, size=size, rate=1, light=0)
    for image, box in video:
        assert image.shape == (size[1], size[0], 3)
        likeness = [
            np.corrcoef(face_in(image, np.add(box, (right, down, 0, 0))), expected)[0, 1]
            for right, down in [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]
        ]
        assert max(likeness) == likeness[0] > 0.9  # the backdrop shows in the corners
    assert np.ptp(video.boxes, axis=0).min() > 10


def test_the_light_starts_even_and_then_more_than_halves_on_the_face():
    lit, even = PortraitVideo(frames=32, rate=4), PortraitVideo(frames=32, rate=4, light=0)
    gains = [
        face_in(image, box).mean() / face_in(plain, box).mean()
        for (image, box), (plain, _) in zip(lit, even, strict=True)
    ]
    assert gains[0] == 1
    assert min(gains) < 0.5


def test_the_video_loops_without_a_jump():
    video = PortraitVideo()
    assert video.box(len(video)) == pytest.approx(video.box(0))
    assert np.abs(video.image(len(video)).astype(int) - video.image(0)).mean() < 0.01


def test_a_face_beside_the_frame_leaves_only_the_backdrop():
    video = PortraitVideo()
    left, right = (video.render(Box(x, 100, 80, 84), 0) for x in (-400, 1000))
    assert np.array_equal(left, right)
