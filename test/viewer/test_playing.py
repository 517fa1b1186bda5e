"""The pace of a recording, on a clock that moves only by sleeping."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.viewer import _seeking, playing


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


def recording(stamps):
    frames = [
        Frame(image=np.zeros((4, 4)), index=index, nanoseconds=round(stamp * 1e9))
        for index, stamp in enumerate(stamps)
    ]
    return Source(Path("recording"), lambda: iter(frames), rate=10)


def play(stamps, count):
    return itertools.islice(playing.paced(recording(stamps)), count)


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


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("kept_bytes", [1, 10**6])
def test_a_paused_recording_goes_to_any_frame_and_plays_on_from_there(monkeypatch, kept_bytes):
    monkeypatch.setattr(_seeking, "_KEPT_BYTES", kept_bytes)
    player = playing.Player(recording(np.arange(30) / 10))
    frames = iter(player)
    stamps = [next(frames).stamp]
    player.paused = True
    assert (next(frames).index, player.repeats) == (0, True)
    for wanted, index, jumped in [(20, 20, True), (19, 19, False), (99, 29, True), (3, 3, True)]:
        player.wanted = wanted
        stamps.append((frame := next(frames)).stamp)
        assert (frame.index, player.jumped, player.wanted) == (index, jumped, None)
    assert player.length == 30
    assert np.diff(stamps).min() > 0
    player.paused = False
    assert next(frames).index == 4
