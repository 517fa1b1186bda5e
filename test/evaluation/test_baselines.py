import cv2
import numpy as np
import pytest

from pafimocs_ros import Config, InputError
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation.baselines import BASELINES
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.evaluation.trials import Trial, run_trial


@pytest.fixture
def peer(real_data):
    def make(name):
        try:
            return BASELINES[name](real_data / "models")
        except InputError as error:
            pytest.skip(str(error))

    return make


@pytest.fixture
def man(real_data):
    recording = open_recording(real_data / "sequences/Man")
    return next(iter(recording)).image, recording.truth[0]


@pytest.mark.parametrize(
    ("name", "known_auc"), [("CSRT", 0.830), ("NanoTrack", 0.815), ("NanoTrack-v3", 0.814)]
)
def test_the_peers_score_as_they_do_when_called_directly(real_data, peer, name, known_auc):
    peer(name)
    trial = Trial(real_data / "sequences/Man", Config(model_dir=real_data / "models")).only(name)
    trace = run_trial(trial)[name]
    assert auc(trace.boxes, trace.expected) == pytest.approx(known_auc, abs=0.02)


@pytest.mark.parametrize("zoom", [1, 4])
def test_yunet_keeps_to_the_nearer_face_in_the_manner_of_the_start_box(peer, man, zoom):
    image, (x, y, w, h) = man
    twins = cv2.resize(np.hstack([image, image]), None, fx=zoom, fy=zoom)
    box = np.array([x + image.shape[1], y - 6, w, h + 6]) * zoom
    tracker = peer("YuNet")
    tracker.start(twins, box)
    lost = tracker.update(np.zeros_like(twins))
    assert (lost.state, lost.box) == ("lost", tuple(box))
    found = tracker.update(np.roll(twins, 16 * zoom, axis=1))
    assert found.state == "tracking"
    assert overlap(found.box, np.add(box, (16 * zoom, 0, 0, 0))) > 0.8


def test_nanotrack_v3_takes_any_depth_and_a_box_at_the_edge(peer, man):
    image, box = man
    deep = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)[:, int(box[0]) :].astype(np.uint16) * 256
    tracker = peer("NanoTrack-v3")
    tracker.start(deep, (0, *box[1:]))
    assert overlap(tracker.update(deep).box, (0, *box[1:])) > 0.7
