"""The order of frames, the history of frames, and the worker that takes the newest."""

import threading

import pytest
from sensor_msgs.msg import Image

from pafimocs_ros.ros.tracker.timeline import Arrival, History, Order, Timeline
from pafimocs_ros.ros.tracker.worker import Worker


@pytest.mark.parametrize(
    ("stamps", "live", "lossless"),
    [
        ([10, 11, 12], Order.ONWARD, Order.ONWARD),
        ([10, 11, 11], Order.ONWARD, Order.ONWARD),
        ([10, 11, 0], Order.ONWARD, Order.ONWARD),
        ([10, 11, 10.9], Order.LATE, Order.ONWARD),
        ([10, 11, 5], Order.REWOUND, Order.ONWARD),
        ([10, 10.1, 10], Order.REWOUND, Order.REWOUND),
        ([0, 0.1, 0], Order.REWOUND, Order.REWOUND),
        ([10, 11, 5, 5.1], Order.ONWARD, Order.ONWARD),
        ([10, 11, 5, 5.1, 10], Order.REWOUND, Order.REWOUND),
        ([10, 11, 10.7, 10.8], Order.LATE, Order.ONWARD),
        ([10, 11, 10.7, 10.8, 10.9], Order.REWOUND, Order.ONWARD),
        ([10, 11, 10.9, 10.8, 10.7], Order.LATE, Order.ONWARD),
        ([10, 11, 10.7, 10.8, 11.1, 10.9], Order.LATE, Order.ONWARD),
    ],
)
def test_the_last_stamp_is_placed(stamps, live, lossless):
    for timeline, expected in (Timeline(False), live), (Timeline(True), lossless):
        assert [timeline.place(stamp, 0)[0] for stamp in stamps][-1] is expected


def test_the_monotonic_clock_stands_in_for_stamps_that_stand_still():
    for timeline, expected in (Timeline(False), [7, 7.25, 7.5]), (Timeline(True), [7, 7, 7]):
        assert [timeline.place(7, received)[1] for received in (50, 50.25, 50.5)] == expected


@pytest.mark.parametrize("shifts", [(-2, -2, -2), (5, 0, 0), (3600, 3600, 3600), (1, 0, 1)])
def test_the_trackers_time_runs_evenly_over_a_jump(shifts):
    timeline, ticks = Timeline(False), [0.1 * index for index in range(6)]
    stamps = [100 + tick + shift for tick, shift in zip(ticks, (0, 0, 0, *shifts), strict=True)]
    times = [timeline.place(*pair)[1] - 100 for pair in zip(stamps, ticks, strict=True)]
    assert times == pytest.approx(ticks)


def test_a_real_pause_is_no_jump():
    timeline = Timeline(False)
    assert [timeline.place(100 + tick, tick)[1] for tick in (0, 0.125, 3)] == [100, 100.125, 103]


def history_of(count, most_bytes):
    history = History()
    for stamp in range(1, count + 1):
        history.add(Arrival(Image(data=bytes(10)), stamp, stamp, 0), most_bytes)
    return history


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [(7.2, [7, 8, 9, 10]), (10, [10]), (1, [6, 7, 8, 9, 10]), (0, []), (11, [])],
)
def test_the_history_runs_from_the_nearest_frame_that_is_left(stamp, expected):
    assert [frame.stamp for frame in history_of(10, 50).since(stamp)] == expected


def test_the_history_and_the_catching_up_are_bounded():
    frames = history_of(2000, 10**9).since(1)
    assert (frames[0].stamp, frames[-1].stamp, len(frames)) == (1701, 2000, 16)
    assert history_of(3, 0).since(2) == []


def test_the_worker_keeps_the_newest_of_each_kind_in_order_and_survives_errors():
    done, busy, release, finished = [], threading.Event(), threading.Event(), threading.Event()
    worker = Worker(on_error=lambda error: done.append(type(error)))
    worker.submit("hold", lambda: busy.set() or release.wait())
    busy.wait()
    assert not worker.submit("frame", lambda: done.append("old"))
    assert not worker.submit("bug", lambda: 1 / 0)
    assert worker.submit("frame", lambda: done.append("new"))
    worker.submit("end", finished.set)
    release.set()
    assert finished.wait(60)
    worker.close()
    assert done == [ZeroDivisionError, "new"]
