"""The pace of a recording, on a clock that moves only by sleeping."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.viewer import playing


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(playing, "time", clock := Clock())
    return clock


def play(stamps, count):
    frames = [
        Frame(image=np.zeros((4, 4)), index=index, nanoseconds=round(stamp * 1e9))
        for index, stamp in enumerate(stamps)
    ]
    source = Source(Path("recording"), lambda: iter(frames), rate=10)
    return itertools.islice(playing.paced(source), count)


def test_a_recording_plays_at_its_own_pace_and_loops(clock):
    played = [(frame.index, frame.stamp, clock.now) for frame in play([5, 5.2, 5.7, 5.7, 99], 6)]
    indices, stamps, times = zip(*played, strict=True)
    assert indices == (0, 1, 2, 3, 4, 0)
    assert np.diff(times) == pytest.approx([0.2, 0.5, 0.1, 2, 0.1])
    assert stamps == pytest.approx(times)


def test_a_slow_tracker_skips_frames_and_keeps_the_pace(clock):
    for frame in play(np.arange(300) / 30, 50):
        assert clock.now - frame.stamp < 0.05
        clock.sleep(0.1)
    assert frame.index == pytest.approx(147, abs=2)
