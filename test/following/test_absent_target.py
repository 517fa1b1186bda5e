"""The search after a loss at the edge, and the head's return to rest."""

import cmath
import math

import pytest
from following.loop import follow

from pafimocs_ros.following.control import Controller, Speeds, Status, TargetObservation
from pafimocs_ros.following.settings import FollowerSettings

SEARCH = FollowerSettings(enabled=True, search_angle=1.0)


def vanishing(bearing):
    """Seen far away for a moment, and then behind the robot."""
    return lambda time: cmath.rect(3, bearing if time < 0.1 else math.pi)


def lost(run):
    return run.after(run.time[run.status == Status.LOST][0])


def lost_at_the_edge(settings, right=2.0, down=0.0):
    controller = Controller()
    controller.sighting = TargetObservation(right, down, 3.0, 0.0)
    controller.step(0.0, settings)
    controller.sighting = TargetObservation(math.nan, math.nan, math.nan, 0.0)
    assert controller.step(0.0, settings) == (Status.LOST, Speeds())
    return controller


@pytest.mark.parametrize("robot", ["odom", "head", "blind"])
@pytest.mark.parametrize("side", [1, -1])
def test_a_search_turns_a_bounded_angle_and_never_drives(robot, side):
    run = lost(follow(vanishing(0.5 * side), 6, robot, distance=1.2, search_angle=0.8))
    assert 0.7 < side * (run.heading[-1] - run.heading[0]) < 0.83  # with the coast from before
    assert not run.forward.any()
    assert run.status[-1] is Status.LOST


def test_a_search_ends_in_time():
    run = lost(follow(vanishing(0.5), 3, search_angle=3, search_time=1))
    assert run.time[run.turn != 0][-1] - run.time[0] == pytest.approx(1, abs=0.05)


def test_a_search_finds_a_person_who_ran_out_of_the_picture():
    def dash(time):
        return cmath.rect(2, min(2.5 * time, 1.3))

    assert follow(dash, 5, view=0.55).status[-1] is Status.LOST
    assert abs(follow(dash, 6, view=0.55, search_angle=1.0).error[-1]) < 2


@pytest.mark.parametrize("robot", ["odom", "head"])
def test_nothing_moves_after_a_loss_unless_asked_for_or_away_from_the_edge(robot):
    assert not lost(follow(vanishing(0.5), 2, robot)).turn.any()
    assert not lost(follow(vanishing(0.2), 2, robot, search_angle=1)).turn.any()


@pytest.mark.parametrize("interruption", [{"stale": True}, {"settings": FollowerSettings()}])
def test_a_search_that_was_interrupted_is_over(interruption):
    controller = lost_at_the_edge(SEARCH)
    assert controller.step(0.0, SEARCH) == (Status.SEARCHING, pytest.approx(Speeds(pan=-0.1)))
    assert controller.step(0.0, **{"settings": SEARCH} | interruption)[1] == Speeds()
    assert {controller.step(0.0, SEARCH) for _ in range(5)} == {(Status.LOST, Speeds())}


def test_only_a_head_searches_upwards():
    head = FollowerSettings(enabled=True, search_angle=1.0, drive="head")
    assert lost_at_the_edge(head, 0.0, -2.0).step(0.0, head)[1].tilt < 0
    assert lost_at_the_edge(SEARCH, 0.0, -2.0).step(0.0, SEARCH)[0] is Status.LOST


@pytest.mark.parametrize(("rest_pan", "reached"), [(-0.4, -0.4), (-2.0, -0.6)])
def test_a_head_returns_to_rest_after_its_time_alone(rest_pan, reached):
    values = {"rest_after": 1, "rest_pan": rest_pan, "min_pan": -0.6}
    run = lost(follow(vanishing(0.2), 6, "head", **values))
    assert run.time[run.turn != 0][0] - run.time[0] == pytest.approx(1, abs=0.05)
    assert run.heading[-1] == pytest.approx(reached, abs=0.03)
    assert run.status[-1] is Status.LOST


def test_neither_a_base_nor_a_head_with_a_stale_tracker_goes_to_rest():
    values = {"rest_after": 0.5, "rest_pan": 1}
    assert not lost(follow(vanishing(0.2), 2, **values)).turn.any()
    assert not follow(vanishing(0.2), 2, "head", delay=0.4, **values).turn.any()
