"""What one frame's odds for a face add up to over many."""

import math
from types import SimpleNamespace

import pytest

from pafimocs_ros import Box
from pafimocs_ros.tracking._belief import odds
from pafimocs_ros.tracking._belief.weights import WEIGHTS
from pafimocs_ros.tracking._cues.cue import Candidate
from pafimocs_ros.tracking._cues.faces import FaceCue


def likelihood(preset, identity, clarity, *, lost):
    """Of a face that looks just right, with these log-odds from its embedding."""
    scene = SimpleNamespace(
        odds_of_target=lambda *_: identity, clarity_of=lambda _: clarity, target=1, target_quality=1
    )
    cue, face = FaceCue(scene), SimpleNamespace(person=2, proven=False)
    cue._patchiness = SimpleNamespace(mean=0.0)
    search = SimpleNamespace(lost=lost, belief=SimpleNamespace(staleness=1.0))
    candidate = Candidate(Box(0, 0, 40, 40), 0.0, evidence={"template": 1.0, "face": 1.0})
    cue._weigh_identity(search, candidate, face, overdue=0.0)
    return math.exp(odds.log_likelihood(candidate, WEIGHTS[preset], staleness=1.0))


def chance_of_a_return(*facts):
    """After a second in which it stands where the target was lost."""
    seen = 0.0
    for _ in range(30):
        seen = (seen + 1) * likelihood(*facts, lost=True)
    return seen / (seen + 1)


@pytest.mark.parametrize("preset", WEIGHTS)
def test_a_clear_face_that_is_not_recognised_never_adds_up_to_a_return(preset):
    assert chance_of_a_return(preset, -1.0, 1.0) < 0.5
    assert chance_of_a_return(preset, -1.0, 0.0) > 0.99  # a poor view is judged by its looks
    assert chance_of_a_return(preset, 6.0, 1.0) > 0.99


def test_a_slight_doubt_does_not_end_a_track_that_holds_the_face():
    assert likelihood("learned", -1.0, 1.0, lost=False) > 0.95
