"""The verdict's rules, on tracks that can be worked by hand: 30 frames are a second."""

from collections import Counter

import numpy as np
import pytest

from pafimocs_ros.evaluation._gate.judging import Rules, judge
from pafimocs_ros.evaluation._gate.tracks import Tracks

ANNA, BEN, CARL = (10, 10, 40, 40), (200, 10, 40, 40), (400, 10, 40, 40)
LARGER, DOUBLE = (5, 5, 50, 50), (-10, -10, 80, 80)  # overlap Anna's by 0.64 and 0.25


def tracks(*stretches):
    """Each is the first frame, the one after the last, the id and the box."""
    made = Tracks.empty(600)
    made.read[:] = True
    for start, stop, track, box in stretches:
        made.boxes[start:stop], made.ids[start:stop] = box, track
    return made


def judged(expected, found, placed=None, **rules):
    rules = Rules(**{"min_overlap": 0.7, "max_worse": 0.02, "is_track": True, "slack": 15} | rules)
    return judge(expected, found, expected.positions if placed is None else placed, rules)


def worse(expected, found, **rules):
    return dict(Counter(filter(None, judged(expected, found, **rules).reasons)))


HIDDEN = tracks((0, 100, 1, ANNA), (200, 300, 1, ANNA))
STEADY = tracks((0, 300, 1, ANNA))
CROWD = tracks((0, 100, 1, ANNA), (250, 350, 2, BEN), (500, 600, 3, ANNA))


@pytest.mark.parametrize("shift", [-15, -3, 3, 15])
def test_a_loss_and_a_return_may_move_by_the_slack(shift):
    found = tracks((0, 100 + shift, 1, ANNA), (200 - shift, 300, 1, ANNA))
    assert worse(HIDDEN, found) == {}
    assert sum(worse(HIDDEN, found, slack=0).values()) == 2 * abs(shift)


@pytest.mark.parametrize(
    ("found", "reasons"),
    [
        ([(0, 70, 1, ANNA), (200, 300, 1, ANNA)], {"lost": 15}),
        ([(0, 100, 1, ANNA)], {"lost": 100}),
        ([], {"lost": 200}),
        ([(0, 300, 1, ANNA)], {"on something else": 100}),
        ([(0, 100, 1, ANNA), (200, 300, 1, BEN)], {"on something else": 70}),
        ([(0, 100, 1, ANNA), (200, 300, 2, ANNA)], {"another track id": 70}),
        ([(0, 100, 1, ANNA), (120, 180, 2, BEN)], {"another person": 60, "lost": 100}),
        ([(0, 100, 1, DOUBLE), (200, 300, 1, ANNA)], {"wrong size": 85}),
    ],
)
def test_a_difference_that_lasts_is_worse_for_its_reason(found, reasons):
    assert worse(HIDDEN, tracks(*found)) == reasons


def test_a_stranger_is_no_late_loss_however_brief():
    found = tracks((0, 100, 1, ANNA), (103, 112, 2, BEN), (200, 300, 1, ANNA))
    assert worse(HIDDEN, found) == {"another person": 9}


def test_an_absence_of_twice_the_slack_cannot_be_missed_altogether():
    expected = tracks((0, 100, 1, ANNA), (125, 300, 1, ANNA))
    assert worse(expected, STEADY) == {"on something else": 25}


def test_a_moment_of_doubt_is_chance_but_a_flicker_or_a_leap_is_not():
    assert worse(STEADY, tracks((0, 100, 1, ANNA), (110, 300, 1, ANNA))) == {}
    flicker = tracks(*((at, at + 15, 1, ANNA) for at in range(0, 300, 20)))
    assert worse(STEADY, flicker) == {"lost": 70}
    assert worse(STEADY, tracks((0, 300, 1, ANNA), (100, 110, 1, BEN))) == {"on something else": 10}


def test_a_close_box_may_waver_but_not_stay():
    assert worse(STEADY, tracks((0, 300, 1, ANNA), (100, 160, 1, LARGER))) == {}
    assert worse(STEADY, tracks((0, 300, 1, ANNA), (100, 200, 1, LARGER))) == {"wrong size": 100}


def test_a_later_loss_may_choose_another_person_until_the_runs_meet_again():
    found = tracks((0, 105, 1, ANNA), (255, 300, 2, CARL), (520, 600, 3, ANNA))
    judgement = judged(CROWD, found)
    assert judgement.worse_share == 0
    assert np.flatnonzero(judgement.apart).tolist() == list(range(250, 520))
    assert not judgement.judged[judgement.apart].any()
    assert "another person" in worse(CROWD, found, same_choice=False)
    found.boxes[540:580] = BEN
    assert worse(CROWD, found) == {"on something else": 40}


def test_a_later_loss_may_miss_someone_who_passes_while_it_still_waits():
    later, passer = tracks((0, 112, 1, ANNA)), tracks((0, 100, 1, ANNA), (250, 260, 2, BEN))
    assert worse(later, passer) == worse(passer, later) == {}
    stayer = tracks((0, 100, 1, ANNA), (250, 350, 2, BEN))
    assert worse(later, stayer) == {"another person": 88}
    assert worse(tracks((0, 100, 1, ANNA)), passer) == {"another person": 10}


@pytest.mark.parametrize("start", [103, 250, 300])
def test_another_choice_too_soon_too_late_or_after_the_same_track_is_no_chance(start):
    found = tracks((0, 100, 1, ANNA), (start, start + 80, 2, CARL), (500, 600, 3, ANNA))
    assert worse(CROWD, found)["another person"] >= 50


def test_a_box_that_was_lost_elsewhere_may_choose_another_person_at_the_same_moment():
    found = tracks((0, 100, 1, ANNA), (250, 330, 2, CARL), (500, 600, 3, ANNA))
    found.boxes[99, 0] += 3
    assert worse(CROWD, found) == {}


def test_an_empty_room_does_not_thin_out_the_worse_frames():
    assert judged(HIDDEN, tracks((0, 100, 1, ANNA))).worse_share == 0.5


def test_stated_tolerances_hold_on_every_frame_with_an_expected_box():
    found = tracks((0, 97, 1, ANNA), (195, 300, 1, ANNA))
    assert worse(HIDDEN, found, strict=True) == {"lost": 3}
    both = {"lost": 3, "on something else": 5}
    assert worse(HIDDEN, found, strict=True, judge_absent=True) == both


def test_an_unreadable_frame_is_never_chance_unless_the_baseline_lacks_it_too():
    expected, found = (tracks((0, 99, 1, ANNA)) for _ in range(2))
    found.read[[100, 400]] = expected.read[400] = False
    assert worse(expected, found) == {"could not be read": 1}


@pytest.mark.parametrize(
    ("placed", "own", "reasons"),
    [
        ((0, 0, 2.04), (0, 0, 2.2), {}),
        ((0, 0, 2.2), (0, 0, 2.2), {"wrong range": 300}),
        ((0.1, 0, 2), (0.1, 0, 2), {"wrong position": 300}),
        ((0, 0, 2), (0, 0, 2.6), {"wrong range": 300}),
    ],
)
def test_the_same_box_must_give_the_same_place(placed, own, reasons):
    expected, found = (tracks((0, 300, 1, ANNA)) for _ in range(2))
    expected.positions[:300], found.positions[:300] = (0, 0, 2), own
    assert worse(expected, found, placed=np.tile(placed, (600, 1))) == reasons
