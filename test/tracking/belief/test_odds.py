"""What one frame's odds add up to over many."""

import math

import pytest

from pafimocs_ros import Box
from pafimocs_ros.tracking._belief import odds
from pafimocs_ros.tracking._belief.weights import WEIGHTS
from pafimocs_ros.tracking._cues.cue import Candidate


def chance_after_a_second(preset, **facts):
    """Of a face that looks just right and stands still where the target was lost."""
    evidence = {"template": 1.0, "face": 1.0}
    face, seen = Candidate(Box(0, 0, 40, 40), 0.0, evidence=evidence, **facts), 0.0
    for _ in range(30):
        seen = (seen + 1) * math.exp(odds.log_likelihood(face, WEIGHTS[preset], staleness=1.0))
    return seen / (seen + 1)


@pytest.mark.parametrize("preset", WEIGHTS)
def test_looks_that_any_face_has_never_add_up_to_a_return(preset):
    assert chance_after_a_second(preset, ordinary=1.0, known_odds=-0.1) < 0.5
    assert chance_after_a_second(preset, ordinary=0.0, known_odds=-0.1) > 0.99
    assert chance_after_a_second(preset, ordinary=1.0, known_odds=6.0) > 0.99
