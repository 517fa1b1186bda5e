"""An order is carried out in time or never, and always gets an answer."""

import time

import numpy as np
from viewers import Watcher

from pafimocs_ros import Estimate
from pafimocs_ros.viewer.board import Reset, TrackedFrame


def answer_to(watcher, **order):
    watcher.send(order=5, **order)
    ((number, answer),) = watcher.watch_until(lambda packet: packet["answers"])["answers"]
    assert number == 5
    return answer


def test_an_order_that_reaches_the_server_late_is_dropped(board, address):
    with Watcher(address) as watcher:
        done, text = answer_to(watcher, kind="reset", time=time.monotonic() - board.timeout - 1)
    assert not done
    assert "dropped" in text
    assert list(board.take_orders()) == []


def test_an_order_that_is_pushed_out_says_so(board):
    first, *_, last = (board.order(Reset()) for _ in range(10))
    assert "Newer orders" in first.answer.text
    assert last.answer is None


def test_a_box_of_a_few_pixels_never_reaches_the_tracker(board, address):
    board.frame = TrackedFrame(np.zeros((24, 32), np.uint8), 0, Estimate(), 0.01)
    with Watcher(address) as watcher:
        number = watcher.frame()["number"]
        answer = answer_to(watcher, kind="pick", frame=number, box=[1, 1, 3.9999, 20])
    assert answer == [False, "A box of 4 by 20 pixels is too small to follow: each side needs 12."]
    assert not board.has_orders
