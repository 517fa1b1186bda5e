"""The figures of docs/people.md on a crowd that walks through a door. `-s` prints them.

Who is where is model-labelled: YuNet's faces in every second frame, linked by their motion.
"""

import itertools

import cv2
import numpy as np
import pytest
from face_scenes import FULL, ONLY_IN_FULL

from pafimocs_ros import Config, FaceTracker, Tracker, open_source
from pafimocs_ros._retired.supervision.face_list import FaceList
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.networks.face_detection import DetectedFace, YuNet
from pafimocs_ros.tracking.faces.light import lifted

pytestmark = pytest.mark.slow
FRAMES = None if FULL else 230
FIRST_MAN_GONE = 160  # frame


def frames(real_data, first=0):
    return itertools.islice(open_source(real_data / "faces/crowd.mp4"), first, FRAMES)


@pytest.fixture(scope="module")
def labels(real_data):
    """For every second frame, each person's box and score."""
    detector, people, labels = YuNet(str(real_data / "models"), 0.6), FaceList(), {}
    for frame in itertools.islice(frames(real_data), 0, None, 2):
        faces = detector.find(lifted(cv2.resize(frame.image, None, fx=0.8, fy=0.8)))
        faces = [DetectedFace(face.box.scaled(1.25, 1.25), face.score) for face in faces]
        people.update(faces, frame.index / 30)
        labels[frame.index] = {face.id: (face.box, face.score) for face in people.in_view}
    return labels


def people_under(box, faces):
    return {person for person, (face, _) in faces.items() if overlap(face, box) > 0.3}


def first_clear_frames(labels):
    """Of those who are in view longest, and walk by at the camera."""
    starts, lengths = {}, {}
    for index, faces in labels.items():
        for person, (box, score) in faces.items():
            if score > 0.88 and box.w > 36:
                starts.setdefault(person, (index, box))
            lengths[person] = lengths.get(person, 0) + (person in starts)
    return {person: starts[person] for person in sorted(starts, key=lengths.get)[::-1]}


def test_the_box_never_passes_to_another_person(real_data, labels):
    config = Config(preset="learned", solver="batched", model_dir=str(real_data / "models"))
    passed = []
    for person, (first, box) in list(first_clear_frames(labels).items())[: 10 if FULL else 1]:
        held, wrong = [], []
        with Tracker(config) as tracker:
            for frame in frames(real_data, first):
                started = frame.index > first
                estimate = (
                    tracker.update(frame.image) if started else tracker.start(frame.image, box)
                )
                faces, tracking = labels.get(frame.index, {}), estimate.state == "tracking"
                under = people_under(estimate.box, faces) if tracking else set()
                held += [person in under] * (person in faces)
                wrong += [frame.index] * bool(under and person not in under)
        print(f"from frame {first}: held in {np.mean(held):.0%}, on another in frames {wrong}")
        assert np.mean(held) > 0.5
        passed += wrong
    assert passed == []


@pytest.mark.parametrize(
    "preset",
    ["learned", *(pytest.param(each, marks=ONLY_IN_FULL) for each in ("default", "cascade"))],
)
def test_a_found_face_stays_a_face_and_its_track_ends_with_it(real_data, labels, preset):
    values = (
        {"preset": preset, "model_dir": str(real_data / "models")} if preset != "cascade" else {}
    )
    with FaceTracker(Config(solver="batched", **values)) as tracker:
        if tracker.detector_problem:
            pytest.skip(tracker.detector_problem)
        estimates = [tracker.update(frame.image) for frame in frames(real_data)]
    tracked = {index: one for index, one in enumerate(estimates) if one.state == "tracking"}
    on_face = [bool(people_under(tracked[at].box, labels[at])) for at in tracked if at in labels]
    ids = {estimate.track_id for estimate in tracked.values()}
    spans = [[at for at in tracked if tracked[at].track_id == track] for track in sorted(ids)]
    print(
        f"{preset}: on no face {1 - np.mean(on_face):.1%}; tracks", [(s[0], s[-1]) for s in spans]
    )
    assert np.mean(on_face) >= 0.85
    assert 120 < spans[0][-1] < FIRST_MAN_GONE
