import time
import weakref
from contextlib import nullcontext

import numpy as np
import pytest

from pafimocs_ros import Box, Config, Estimate, State
from pafimocs_ros.benchmark.plan import Clip, Plan
from pafimocs_ros.benchmark.race import Entry, race
from pafimocs_ros.benchmark.table import Table
from pafimocs_ros.tracking.estimate import Statistics

BOX = Box(10, 10, 20, 20)


class Clock:
    now = 0.0

    def clip(self, frames):
        def read():
            for index in range(frames):
                self.now += 7  # decoding, which is not to be counted
                yield index, index / 30, None

        return Clip("still", read, np.tile(BOX, (frames, 1)))


class Runner:
    """Takes a known time for each frame."""

    def __init__(self, clock, seconds, calls):
        self.clock, self.seconds, self.calls = clock, seconds, calls

    def start(self, image, box, stamp):
        self.clock.now += 5
        return Estimate(State.TRACKING, box)

    def update(self, image, stamp):
        self.clock.now += self.seconds
        self.calls.append(self.seconds)
        stages = {"solve": self.seconds / 4}
        return Estimate(State.TRACKING, BOX, statistics=Statistics(stage_seconds=stages))


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(time, "perf_counter", lambda: clock.now)
    monkeypatch.setattr(time, "process_time", lambda: 2 * clock.now)
    return clock


def test_only_updates_are_timed_and_the_median_round_counts(clock):
    entry = Entry(lambda lap: nullcontext(Runner(clock, (0.004, 1, 0.002)[lap], [])), clock.clip(5))
    (result,) = race([entry], rounds=3)
    assert (result.wall, result.cpu, result.stages["solve"]) == pytest.approx((4, 8, 1))
    assert (result.auc, result.tracking) == pytest.approx((20 / 21, 1))


def test_contestants_take_turns(clock):
    calls = []
    short = Entry(lambda _: nullcontext(Runner(clock, 1, calls)), clock.clip(41))
    long = Entry(lambda _: nullcontext(Runner(clock, 2, calls)), clock.clip(71))
    race([short, long], rounds=1)
    assert calls == [1] * 30 + [2] * 30 + [1] * 10 + [2] * 40


def test_contestants_hold_no_frames_while_they_wait(clock):
    alive, counts = weakref.WeakValueDictionary(), []

    def read():
        for index in range(100):
            image = alive[len(counts)] = np.zeros(1)
            counts.append(len(alive))
            yield index, index / 30, image

    clip = Clip("large", read, np.tile(BOX, (100, 1)))
    race([Entry(lambda _: nullcontext(Runner(clock, 1, [])), clip)] * 4, rounds=1)
    assert 30 <= max(counts) < 60


def test_another_preset_brings_its_defaults_and_keeps_what_was_set():
    plan = Plan(Config(order=5), presets=[], clips=[], frames=2, rounds=1, memory_frames=1)
    assert plan.changed(preset="paper") == Config(preset="paper", order=5)


def test_a_table_is_markdown():
    rows = [{"name": "a|b", "ms": 1234.5}, {"name": "c", "ms": 0.5, "n": 3}]
    assert str(Table("Title", "How.", rows)).splitlines() == [
        *("## Title", "", "How.", ""),
        "| name | ms    | n |",
        "| ---- | ----- | - |",
        "| a\\|b | 1234  |   |",
        "| c    | 0.500 | 3 |",
    ]
