"""Which detection continues which face, and what looks count for beside identity."""

import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros.tracking._belief.odds import log_likelihood
from pafimocs_ros.tracking._cues.cue import Candidate
from pafimocs_ros.tracking._scene.faces import Face, matched
from pafimocs_ros.tracking.faces.finding import FaceView


def face(x, side):
    return Face(FaceView(square(x, side), 0.0, 0.9, None, 1.0, False), np.ones(4) / 2, 0.0)


def square(x, side):
    return Box.around((x, 100), (side, side))


def test_each_face_goes_on_with_its_nearest_detection_and_with_only_one():
    left, right = face(100, 40), face(130, 40)
    boxes = [square(128, 40), square(105, 40), square(112, 40)]
    assert matched([left, right], boxes, 0.1) == {0: right, 1: left}


@pytest.mark.parametrize(("side", "continues"), [(150, True), (35, False)])
def test_a_near_face_that_was_covered_does_not_come_out_as_a_far_one(side, continues):
    assert bool(matched([face(400, 200)], [square(500, side)], 1.5)) == continues


@pytest.mark.parametrize(
    ("looks", "identity", "ordinary", "expected"),
    [(3, -1.5, 0, 1.5), (3, -1.5, 1, -1.5), (-3, -1.5, 1, -4.5), (3, 6, 1, 9)],
)
def test_a_doubted_face_gains_nothing_by_looking_like_a_face(looks, identity, ordinary, expected):
    candidate = Candidate(square(0, 40), 0.0, evidence={"face": looks})
    candidate.known_odds, candidate.ordinary = identity, ordinary
    assert log_likelihood(candidate, {"fresh": {"face": 1.0}}, 0.0) == expected
