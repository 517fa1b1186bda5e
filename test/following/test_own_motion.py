import math

import pytest

from pafimocs_ros.following.own_motion import OwnMotion


def turning(times):
    motion = OwnMotion()
    for time in times:
        motion.measure(time, (0.0, 0.5 * time, 0.0))
        motion.advance(time)
    return motion


def test_measurements_are_interpolated_and_continued():
    motion = turning([0.0, 0.1, 0.2])
    motion.measure(0.25, (0.0, math.nan, 0.0))
    assert [motion.at(time)[1] for time in (0.05, 0.3)] == pytest.approx([0.025, 0.15])
    assert motion.speeds_at(0.2) == pytest.approx((0, 0.5, 0))


def test_the_commands_stand_in_once_measurements_end():
    motion = turning([0.0, 0.1])
    epoch = motion.epoch
    motion.command((0.2, -1.0, 0.0))
    for time in (1.0, 2.0):
        motion.advance(time)
    assert not motion.is_measured
    assert motion.epoch != epoch
    assert motion.speeds_at(2.0) == pytest.approx((0.2, -1, 0), abs=1e-3)


def test_odometry_that_is_reset_is_no_motion():
    motion = turning([0.0, 0.1, 0.2])
    epoch = motion.epoch
    motion.measure(0.25, (0.0, 2.0, 0.0))
    assert motion.epoch != epoch
    assert motion.at(0.0) == motion.at(0.3)


def test_odometry_that_comes_once_a_second_is_not_used():
    assert not turning([0.0, 1.0, 2.0]).is_measured
