"""The control law with the real tracker, which has to find the face and hold it."""

import numpy as np
import pytest
from exposure.cameras import CameraRos, RealSense, UsbCam, V4l2Camera
from exposure.rig import HIGH, LOW, frames_to_settle, overshoots

from pafimocs_ros import Config, FaceTracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.exposure.closed_loop import ExposureLoop
from pafimocs_ros.media.backlit import BacklitScene


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "delay", "stops", "face_time", "step", "detector"),
    [
        (V4l2Camera, 5, 6, 0.01, 3, "cascade"),
        (UsbCam, 2, 9, 0.015, -3, "cascade"),
        (CameraRos, 4, 7, 0.001, -3, "yunet"),
        (RealSense, 1, 9, 0.04, 3, "yunet"),
    ],
)
def test_the_tracker_holds_through_the_steps(
    request, kind, delay, stops, face_time, step, detector
):
    models = str(request.getfixturevalue("real_data") / "models") if detector == "yunet" else ""
    scene = BacklitScene(stops, face_time)
    with FaceTracker(Config(solver="batched", model_dir=models)) as tracker:
        if tracker.detector_problem:
            pytest.skip(tracker.detector_problem)
        loop = ExposureLoop(kind(delay=delay), tracker.update)

        def show(face_stops=0):
            truth = scene.video.box(loop.frames)
            image, estimate = loop.show(scene.radiance(loop.frames, face_stops))
            x, y, w, h = map(round, truth)
            held = estimate.state == "tracking" and overlap(estimate.box, truth) > 0.3
            return image[y : y + h, x : x + w].mean(), held, estimate.track_id

        assert any(show()[1] for _ in range(150))
        found = loop.frames / 30
        phases = [np.array([show(each) for _ in range(40)]).T for each in (0, step, 0)]

    _, held, track_ids = np.hstack(phases)
    settling = max(frames_to_settle(levels) for levels, *_ in phases[1:]) / 30
    print(f"found in {found:.2f} s, settled in {settling:.2f} s, held {held.mean():.0%}")
    assert LOW <= phases[0][0][-1] <= HIGH
    assert settling <= 1
    assert max(overshoots(levels) for levels, *_ in phases[1:]) <= 1
    assert held.mean() > 0.95
    assert len(set(track_ids)) == 1
