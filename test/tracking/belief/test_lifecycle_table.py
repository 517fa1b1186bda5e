"""Tracking or lost, and whether to learn, from the chances of frames at 30 Hz."""

import pytest

from pafimocs_ros import Config
from pafimocs_ros.tracking._belief.lifecycle import Finding, Status


def story(chances, facts=(), **settings):
    """`L` for a frame that is learned, `t` for one that is only tracked, and `-` for lost."""
    status, letters = Status(), ""
    for chance in chances:
        status = status.next(Finding(chance, **dict(facts)), 1 / 30, Config(**settings))
        letters += "-" if status.lost else "L" if status.may_learn else "t"
    return letters


@pytest.mark.parametrize(
    ("chances", "settings", "expected"),
    [
        ([1, 0.9, 0.6], {}, "LLt"),  # a doubt that was learned would never come back
        ([1, 0.001], {}, "L-"),  # no frame with next to no chance is tracked
        ([0.32] * 7, {}, "ttttt--"),  # about a third may last for `lost_after`
        ([0.32] * 5 + [0.9] + [0.32] * 5, {}, "tttttLttttt"),
        ([0.001] * 10, {"lost_after": 1.0}, "tttttttt--"),
        ([0.49], {"lost_after": 0.0}, "-"),
        ([0, 0.7, 0.7, 0.7, 0.7], {}, "-----"),
        ([0, 0.7, 0.8, 0.82, 0.82], {}, "-----"),  # as clutter creeps up
        ([0, 0.9, 0.1, 0.9, 0.1], {}, "-----"),
        ([0] + [0.9] * 8, {}, "--tttttLL"),  # a return is on probation
        ([0] + [0.9] * 4, {"found_after": 0.11}, "----t"),
        ([0, 0.9, 0.9, 0.01, 0.9], {}, "--t--"),
    ],
)
def test_the_table(chances, settings, expected):
    assert story(chances, **settings) == expected


def test_a_frame_that_speaks_against_the_target_is_not_learned_however_sure_the_past():
    assert story([0.99], {"match": -4}) == "t"


def test_a_face_that_should_have_been_recognised_is_not_learned():
    assert story([0.99], {"doubted": True}) == "t"


def test_no_setting_keeps_a_track_on_a_stranger():
    assert story([0.9, 0.4], {"wrong_face": True}, lost_after=60) == "L-"


def test_a_person_who_is_recognised_needs_no_probation():
    assert story([0, 0.9, 0.9], {"recognised": True}) == "--L"
