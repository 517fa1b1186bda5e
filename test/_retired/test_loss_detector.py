"""Hysteresis, in seconds."""

import math

import pytest

from pafimocs_ros import Config
from pafimocs_ros._retired.guided.loss_detector import LossDetector
from pafimocs_ros.tracking.clock import FrameClock

POOR = 1 / (1 + math.exp(5))


def seconds_to_change(presence, confidence, interval):
    before = presence.lost
    for frame in range(1, 1000):
        presence.observe(confidence, interval, Config(lost_after=0.6, found_after=0.3))
        if presence.lost != before:
            return frame * interval
    return math.inf


@pytest.mark.parametrize("interval", [0.01, 0.07])
def test_the_times_hold_at_any_frame_rate(interval):
    presence = LossDetector()
    assert seconds_to_change(presence, POOR, interval) == pytest.approx(0.6, abs=1.1 * interval)
    assert seconds_to_change(presence, 0.99, interval) == pytest.approx(0.3, abs=1.1 * interval)


def test_graver_doubt_ends_sooner():
    assert seconds_to_change(LossDetector(), 0.0, 0.001) == pytest.approx(0.2, abs=0.002)
    assert seconds_to_change(LossDetector(), 0.3, 0.01) > 3


def test_a_middling_match_keeps_a_target_and_is_slow_to_bring_it_back():
    presence = LossDetector()
    assert seconds_to_change(presence, 0.7, 0.1) == math.inf
    seconds_to_change(presence, 0.0, 0.1)
    assert presence.lost
    assert seconds_to_change(presence, 0.5, 0.1) == math.inf
    assert 2 < seconds_to_change(presence, 0.7, 0.1) < 3


def test_one_fair_frame_does_not_clear_grave_doubt():
    presence = LossDetector()
    for confidence in [POOR, 0.6] * 10:
        presence.observe(confidence, 1 / 30, Config())
    assert presence.lost


def test_odd_stamps_give_usable_intervals():
    clock = FrameClock(10.0)
    intervals = [clock.advance(stamp) for stamp in (10.1, 10.1, 3.0, None, math.nan, 4.0, 99.0)]
    assert intervals == pytest.approx([0.1, *[1 / 30] * 5, 0.5])
