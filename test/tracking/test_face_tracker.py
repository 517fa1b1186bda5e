"""Starting on a face with no box given."""

import time

import cv2
import numpy as np
import pytest

from pafimocs_ros import Config, Tracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.model_files import YUNET, model_folder
from pafimocs_ros.tracking.face_tracker import FaceTracker

VIDEO = PortraitVideo(size=(320, 240), face_width=70)
FACE, BLACK = VIDEO.image(0), np.zeros((240, 320, 3), np.uint8)


def face_tracker(background=False, **values):
    tracker = FaceTracker(Config(solver="batched", **values), background)
    if tracker.detector_problem:
        pytest.skip(tracker.detector_problem)
    return tracker


def test_a_face_must_be_seen_three_times_running():
    with face_tracker() as tracker:
        estimates = [tracker.update(image) for image in (FACE, FACE, BLACK, FACE, FACE, FACE)]
    assert [estimate.state for estimate in estimates] == ["searching"] * 5 + ["tracking"]
    assert overlap(estimates[-1].box, VIDEO.box(0)) > 0.5


def test_a_search_in_the_background_comes_to_the_same_face():
    with face_tracker(background=True) as tracker:
        deadline = time.monotonic() + 60
        while (estimate := tracker.update(FACE)).box is None and time.monotonic() < deadline:
            time.sleep(0.01)
    assert overlap(estimate.box, VIDEO.box(0)) > 0.5


@pytest.mark.parametrize(("retarget_after", "track_id"), [(0.3, 2), (0, 1)])
def test_a_new_face_is_taken_only_after_the_set_time(retarget_after, track_id):
    noise = np.random.default_rng(0).integers(0, 256, FACE.shape).astype(np.uint8)
    with face_tracker(retarget_after=retarget_after) as tracker:
        tracker.start(noise, (20, 20, 50, 50))
        identities = [tracker.update(FACE).track_id for _ in range(20)]
    assert identities[9] == 1
    assert identities[-1] == track_id


@pytest.mark.slow
def test_a_found_face_outlasts_a_magazine_held_before_it(real_data):
    recording = open_recording(real_data / "sequences/FaceOcc1")
    with face_tracker() as tracker:
        boxes = [tracker.update(frame.image).box for frame in recording]
    # The true box holds the whole head, and follows the magazine a little.
    overlaps = overlap(boxes[5:], recording.truth[5:])
    print(f"least overlap {overlaps.min():.2f}; above 0.3 on {(overlaps > 0.3).mean():.1%}")
    assert overlaps.min() > 0.15
    assert (overlaps > 0.3).mean() > 0.9


@pytest.mark.parametrize("content", [None, b"not a network"])
def test_a_model_dir_that_cannot_be_used_is_reported(tmp_path, content):
    if content:
        (tmp_path / YUNET.files[0]).write_bytes(content)
    with FaceTracker(Config(solver="batched", model_dir=str(tmp_path))) as tracker:
        assert str(tmp_path) in tracker.detector_problem
        assert {tracker.update(FACE).state for _ in range(4)} == {"searching"}
        assert tracker.start(FACE, VIDEO.box(0)).state == "tracking"


def test_a_broken_fetched_model_gives_way_to_the_cascade_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    model_folder("").mkdir(parents=True)
    (model_folder("") / YUNET.files[0]).write_bytes(b"not a network")
    with face_tracker() as tracker:
        assert "found with the cascade" in tracker.update(FACE).notes[0]


@pytest.mark.parametrize("kind", [Tracker, FaceTracker])
def test_a_program_may_keep_its_own_threads(kind):
    cv2.setNumThreads(3)
    kind(tune_process=False).close()
    kept = cv2.getNumThreads()
    kind().close()
    assert (kept, cv2.getNumThreads()) == (3, 1)
