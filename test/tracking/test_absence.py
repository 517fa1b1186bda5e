"""Real faces, spliced so that they are away for 45 frames and come back elsewhere."""

import functools
import itertools

import cv2
import numpy as np
import pytest
from face_scenes import ONLY_IN_FULL

from pafimocs_ros import Config, Tracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation.datasets import open_recording

FACES = ["David", "DragonBaby", "FaceOcc1", "Freeman1", "Jumping", "Man", "Shaking"]
SCENERY = ["Car4", "Football1", "Skiing", "Surfer", "Woman"]
AWAY, RETURN = 45, 15  # frames


@pytest.fixture(scope="module")
def clip(real_data):
    @functools.cache
    def read(name):
        recording = open_recording(real_data / "sequences" / name)
        images = [frame.image for frame in itertools.islice(recording, 200)]
        return images, recording.truth

    return read


def moved(image, like, shift, zoom=1.0):
    placement = np.array([[zoom, 0, shift[0]], [0, zoom, shift[1]]], float)
    return cv2.warpAffine(image, placement, like.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)


def interlude(kind, clip, name, cut, rng):
    """What is shown in the face's stead. Another person takes its very place and size."""
    like, box = (part[cut] for part in clip(name))
    if kind == "black":
        return [np.zeros_like(like)] * AWAY
    others = SCENERY if kind == "scenery" else [face for face in FACES if face != name]
    images, truth = clip(str(rng.choice(others)))
    first = rng.integers(len(images) - AWAY)
    images, other = images[first : first + AWAY], truth[first]
    if kind == "scenery":
        return [cv2.resize(image, like.shape[1::-1]) for image in images]
    zoom = np.sqrt(box[2:].prod() / other[2:].prod())
    shift = box[:2] + box[2:] / 2 - zoom * (other[:2] + other[2:] / 2)
    return [moved(image, like, shift, zoom) for image in images]


def splice(kind, clip, name, seed, skipped=0):
    """Return the share of absent frames that were not tracked, and whether it came back."""
    rng = np.random.default_rng([seed, FACES.index(name), len(kind)])
    images, truth = clip(name)
    cut = rng.integers(20, len(images) - AWAY - RETURN)
    tracker = Tracker(Config(solver="batched", seed=seed))
    tracker.start(images[0], truth[0])
    for image in images[1:cut]:
        tracker.update(image)
    states = [tracker.update(image).state for image in interlude(kind, clip, name, cut, rng)]

    first, size = cut + skipped, np.array(images[0].shape[1::-1])
    centre = truth[first, :2] + truth[first, 2:] / 2
    shift = np.round(np.where(centre > size / 2, (0.25, 0.4), (0.75, 0.6)) * size - centre)
    back = False
    for index in range(first, first + RETURN):
        estimate = tracker.update(moved(images[index], images[0], shift))
        on_target = overlap(estimate.box, truth[index] + (*shift, 0, 0)) > 0.3
        back |= estimate.state == "tracking" and on_target
    return states.count("lost") / AWAY, back


@pytest.mark.slow
@ONLY_IN_FULL
def test_an_absent_face_is_lost_and_a_returning_one_is_found(clip):
    results = []
    for kind in ("scenery", "person", "black"):
        cases = [splice(kind, clip, name, seed) for name in FACES for seed in range(3)]
        print(kind, "absent frames lost, returns found:", np.mean(cases, axis=0).round(3))
        results += cases
    lost, found = np.mean(results, axis=0)
    assert lost >= 0.9
    assert found >= 0.9
