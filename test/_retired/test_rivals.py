"""The choice among hypotheses, with weights that can be worked by hand."""

import math

import pytest

from pafimocs_ros import Box
from pafimocs_ros._retired.fusion import scoring
from pafimocs_ros._retired.fusion.hypothesis import Hypothesis
from pafimocs_ros._retired.fusion.rivals import Rivals

HERE, THERE = Box(0, 0, 20, 20), Box(40, 0, 20, 20)


def frame(rivals, weights, here, there):
    """Return the hypotheses and whether the one at the expected place leads."""
    hypotheses = [Hypothesis(HERE, None, evidence=here), Hypothesis(THERE, None, evidence=there)]
    leader = rivals.weigh(hypotheses, HERE, 1 / 30, weights)
    rivals.remember(hypotheses, leader, 1 / 30, weights)
    return hypotheses, leader.box == HERE


def test_chances_follow_the_log_odds():
    hypotheses, _ = frame(Rivals(), {"response": 2}, {"response": math.log(3) / 2}, {})
    assert [each.chance for each in hypotheses] == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize(("evidence", "takes_over"), [("network", True), ("likeness", False)])
def test_only_evidence_that_cannot_be_learned_adds_up(evidence, takes_over):
    rivals, weights = Rivals(), {"response": 3, evidence: 2}
    stays = [frame(rivals, weights, {"response": 1}, {evidence: 1})[1] for _ in range(30)]
    assert all(stays[:3])
    assert all(stays) != takes_over


def test_a_known_neighbour_does_not_win_when_the_target_fades():
    weights, known = {"response": 1, "neighbour": -1}, Rivals()
    for _ in range(30):
        frame(known, weights, {"response": 1}, {"response": 0.9})
    faded = {"response": 0.5}, {"response": 0.9}
    assert frame(known, weights, *faded)[1]
    assert not frame(Rivals(), weights, *faded)[1]


def test_what_the_network_follows_never_becomes_a_neighbour():
    rivals = Rivals()
    for _ in range(30):
        (_, there), _ = frame(rivals, {"response": 1}, {"response": 1}, {"network first": 1})
    assert there.evidence["neighbour"] == 0


@pytest.mark.parametrize(("lead", "alive"), [(1, True), (5, False)])
def test_the_place_that_was_left_stays_alive_after_a_close_choice(lead, alive):
    rivals = Rivals()
    (here, _), stays = frame(rivals, {"response": 1}, {}, {"response": lead})
    assert not stays
    assert rivals.runner_up is (here if alive else None)


def test_a_leap_costs_a_restless_target_less_than_a_steady_one():
    costs = []
    for place in (HERE, HERE._replace(x=8)):
        rivals = Rivals()
        for _ in range(30):
            rivals.weigh([Hypothesis(place, None)], HERE, 1 / 30, {})
        costs.append(frame(rivals, {}, {}, {})[0][1].evidence["step"])
    assert costs[1] < costs[0] - 1


def test_each_cue_draws_the_box_by_its_weights():
    hypothesis = Hypothesis(HERE, None, {"network": Box.around((18, 10), (320, 20))}, {"a": 0.5})
    weights = {
        "network place": {"a": 0.5},
        "network size": {"constant": 0.5},
        "network shape": {"constant": 0.5},
    }
    assert scoring.fused_box(hypothesis, weights) == pytest.approx(Box.around((12, 10), (80, 20)))


def test_the_hand_made_cues_take_over_place_and_size_but_not_shape():
    drawn = scoring.towards(HERE, Box.around((18, 10), (320, 20)), 0.5)
    assert drawn == pytest.approx(Box.around((14, 10), (40, 40)))
