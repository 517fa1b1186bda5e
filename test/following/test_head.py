import math

import pytest

from pafimocs_ros.following.control import Speeds
from pafimocs_ros.following.head import Head
from pafimocs_ros.following.settings import FollowerSettings

TURNING = Speeds(pan=1.0, tilt=-0.5)


def settings(**values):
    return FollowerSettings(**{"pan_joint": "pan", "tilt_joint": "tilt", "rate": 10} | values)


def head_at(**angles):
    head = Head()
    head.measure(angles.items())
    return head


def test_goals_start_from_the_measured_angles():
    head = head_at(pan=0.5, tilt=0.1, wheel=9.0)
    assert head.move(TURNING, settings()) == pytest.approx({"pan": 0.6, "tilt": 0.05})
    assert head.move(TURNING, settings()) == pytest.approx({"pan": 0.7, "tilt": 0.0})


def test_joints_can_be_inverted_and_the_tilt_left_out():
    inverted = settings(invert_pan=True, invert_tilt=True)
    assert head_at(pan=0, tilt=0).move(TURNING, inverted) == {"pan": -0.1, "tilt": 0.05}
    assert head_at(pan=0).move(TURNING, settings(tilt_joint="")) == {"pan": 0.1}


def test_a_head_whose_angles_are_unknown_is_not_moved():
    head = head_at(pan=0.0, tilt=math.nan)
    assert head.unmeasured(settings()) == ["tilt"]
    assert head.move(TURNING, settings()) == head.halt() == {}


def test_goals_end_at_the_limits():
    head = head_at(pan=0.0, tilt=0.0)
    for _ in range(30):
        goals = head.move(TURNING, settings())
        head.measure(goals.items())
    assert goals == {"pan": 1.5, "tilt": -0.7}


def test_a_joint_beyond_its_limit_goes_no_further_and_does_not_jump_back():
    goals = head_at(pan=2.0, tilt=1.0).move(TURNING, settings())
    assert goals == pytest.approx({"pan": 2.0, "tilt": 0.95})


def test_a_blocked_joint_does_not_wind_up():
    head = head_at(pan=0.0, tilt=0.0)
    assert [head.move(TURNING, settings()) for _ in range(30)][-1] == {"pan": 0.25, "tilt": -0.25}


def test_a_halt_holds_the_head_where_it_is_and_then_lets_go():
    head = head_at(pan=0.0, tilt=0.0)
    head.move(TURNING, settings())
    head.measure([("pan", 0.04)])
    assert head.halt() == {"pan": 0.04, "tilt": 0.0}
    assert head.halt() == {}
    head.measure([("pan", -1.0)])
    assert head.move(TURNING, settings())["pan"] == pytest.approx(-0.9)


def test_a_halt_does_not_go_back_to_old_angles():
    head = head_at(pan=0.0, tilt=0.0)
    goals = [head.move(TURNING, settings()) for _ in range(5)][-1]
    assert head.halt(angles_are_old=True) == goals


def test_its_position_counts_as_the_speeds_do():
    head = head_at(pan=0.5, tilt=0.1)
    assert head.position(settings(invert_pan=True)) == (0, -0.5, 0.1)
    assert head.position(settings(tilt_joint="")) == (0, 0.5, 0)
