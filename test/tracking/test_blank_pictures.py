"""A start box on a camera's blank first frames."""

import cv2
import numpy as np
import pytest

from pafimocs_ros import Box, Config, FaceTracker, Tracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.tracking.blank_pictures import is_blank

VIDEO = PortraitVideo(size=(320, 240))
FACE, BOX = VIDEO.image(0), VIDEO.box(0)
NOISE = np.random.default_rng(0).normal(0, 1, FACE.shape)
VIGNETTE = np.outer(np.hanning(440)[100:340], np.hanning(520)[100:420])[..., None]


def as_bytes(levels):
    return np.clip(levels, 0, 255).astype(np.uint8)


BLANKS = {
    "black": FACE * 0,
    "white": FACE * 0 + 255,
    "green": as_bytes(FACE * 0 + (0, 135, 0)),
    "noise": as_bytes(4 + 2 * NOISE),
    "high gain": as_bytes(60 + 25 * NOISE),
    "vignette": as_bytes(40 * VIGNETTE + 3 * NOISE),
    "compressed": cv2.imdecode(cv2.imencode(".jpg", as_bytes(9 + 4 * NOISE))[1], cv2.IMREAD_COLOR),
    "demosaiced": cv2.cvtColor(as_bytes(20 + 8 * NOISE[..., 0]), cv2.COLOR_BayerBG2BGR),
    "twelve bits": (256 + 20 * NOISE).astype(np.uint16),
    "no numbers": np.full(FACE.shape, np.nan, np.float32),
    "smaller": FACE[::2, ::2] * 0,
}


@pytest.mark.parametrize("name", BLANKS)
@pytest.mark.parametrize("kind", [Tracker, FaceTracker])
def test_the_box_waits_for_a_picture(kind, name):
    blank = BLANKS[name]
    with kind(Config(solver="batched")) as tracker:
        first = tracker.start(blank, np.multiply(BOX, len(blank) / len(FACE)))
        assert (first.state, first.track_id) == ("searching", 0)
        assert "blank" in first.notes[0]
        assert (tracker.update(blank).state, tracker.update(blank).notes) == ("searching", ())
        estimate = tracker.update(FACE)
    assert (estimate.state, estimate.track_id) == ("tracking", 1)
    assert overlap(estimate.box, BOX) > 0.99


@pytest.mark.parametrize(
    "image",
    [
        FACE // 16,
        as_bytes(FACE / 6 + 4 * NOISE),
        cv2.rectangle(FACE * 0, np.int32(BOX), (90,) * 3, -1),
    ],
    ids=["dark", "dark and noisy", "plain target"],
)
def test_a_poor_picture_is_no_blank_one(image):
    with Tracker(Config(solver="batched")) as tracker:
        assert tracker.start(image, BOX).state == "tracking"


def test_no_frame_of_real_video_is_blank(real_data):
    for name in ("Bolt2", "Car4", "Football1", "Girl", "Singer2", "Skiing"):
        recording = open_recording(real_data / "sequences" / name)
        for frame, box in zip(recording, recording.truth, strict=True):
            assert not is_blank(Picture.of(frame.image), Box(*box)), (name, frame.index)


def test_a_reset_ends_the_wait():
    with Tracker(Config(solver="batched")) as tracker:
        tracker.start(FACE * 0, BOX)
        tracker.reset()
        assert tracker.update(FACE).state == "searching"
