"""The page in a real Chromium, fed frame by frame."""

from contextlib import ExitStack

import pytest
from streams import wait_for
from viewers import LEFT_FACE, PHONE, RIGHT_FACE, SIZE, opened, two_people

from pafimocs_ros import Estimate, State
from pafimocs_ros.tracking.estimate import SeenFace
from pafimocs_ros.viewer.board import Board, TrackedFrame
from pafimocs_ros.viewer.server import serving

pytestmark = pytest.mark.slow


def post(board, camera_roll=0):
    faces = SeenFace(1, LEFT_FACE, is_target=True), SeenFace(2, RIGHT_FACE)
    estimate = Estimate(State.TRACKING, LEFT_FACE, 0.87, faces=faces)
    board.frame = TrackedFrame(two_people(), 0, estimate, 0.004, camera_roll)
    return board.frame


def next_order(board):
    wait_for(lambda: board.has_orders)
    (order,) = board.take_orders()
    return order


@pytest.mark.parametrize(("width", "zoom"), [(1100, 1), (640, 2.5)])
def test_a_box_is_sent_for_the_frame_under_the_pointer(browser, board, address, width, zoom):
    seen = post(board)
    device = {"viewport": {"width": width, "height": 500}, "device_scale_factor": zoom}
    with opened(browser, address, **device) as tab:
        tab.wait_for_frame(seen.number)
        tab.page.evaluate("scrollTo(0, 40)")
        with tab.dragging(RIGHT_FACE):
            for count in range(3):
                post(board)
                board.problem = f"later packet {count}"
                tab.wait_for_text("problem", board.problem)
        frame, box = next_order(board)
        assert frame is seen
        assert box == pytest.approx(RIGHT_FACE, abs=1)
        tab.wait_for_frame(post(board).number)


def test_a_finger_draws_and_taps_on_a_zoomed_phone(browser, board, address):
    with opened(browser, address, **PHONE) as tab:
        tab.wait_for_frame(post(board).number)
        assert tab.page.evaluate("document.documentElement.scrollWidth") == 375
        tab.page.touchscreen.tap(*tab.on_screen(*RIGHT_FACE.centre))
        assert next_order(board).box == RIGHT_FACE
        screen = tab.page.context.new_cdp_session(tab.page)
        screen.send("Emulation.setPageScaleFactor", {"pageScaleFactor": 2})
        assert tab.page.evaluate("visualViewport.scale") == 2
        x, y, w, h = LEFT_FACE
        path = [tab.on_screen(x + share * w, y + share * h) for share in (1, 0.5, 0)]
        for kind, (across, down) in zip(("Start", "Move", "Move"), path, strict=True):
            touch = {"type": f"touch{kind}", "touchPoints": [{"x": across, "y": down}]}
            screen.send("Input.dispatchTouchEvent", touch)
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert next_order(board).box == pytest.approx(LEFT_FACE, abs=1.5)


def test_a_camera_on_its_side_is_shown_upright(browser, board, address):
    with opened(browser, address) as tab:
        tab.wait_for_frame(post(board, camera_roll=90).number)
        x, y = RIGHT_FACE.centre
        tab.page.mouse.click(*tab.on_screen(SIZE[1] - y, x, SIZE[::-1]))
        assert next_order(board).box == RIGHT_FACE


def test_a_miss_or_escape_picks_nothing_and_the_box_can_be_copied(browser, board, address):
    with opened(browser, address, permissions=["clipboard-read"]) as tab:
        tab.wait_for_frame(post(board).number)
        with tab.dragging(RIGHT_FACE):
            tab.page.keyboard.press("Escape")
        tab.page.mouse.click(*tab.on_screen(240, 20))
        tab.wait_for_text("notice", "No face")
        tab.page.click("#copy")
        assert tab.page.evaluate("navigator.clipboard.readText()") == "initial_box:=80,70,80,84"
        assert tab.text("confidence-plot output") == "87%"
        assert not board.has_orders


def test_an_old_picture_is_marked_and_can_still_be_pointed_at(browser, board, address):
    with opened(browser, address) as tab:
        tab.wait_for_frame(post(board).number)
        tab.wait_for_text("curtain", "No picture for")
        assert tab.text("state") == "Waiting"
        assert tab.click_if_offered(RIGHT_FACE)
        assert next_order(board).box == RIGHT_FACE


def test_users_text_stays_text(browser):
    markup = '<b title="x">bold</b> &amp;'
    board = Board(markup)
    board.problem = board.follower = markup
    with serving(board, "127.0.0.2", 0) as (with_token,), opened(browser, with_token) as tab:
        tab.wait_for_text("title", "bold")
        assert {tab.text(name) for name in ("title", "problem", "follower")} == {markup}
        board.tell(markup)
        tab.wait_for_text("notice", markup)


def test_a_hidden_tab_stops_watching_and_an_ended_server_is_noticed(browser, board):
    hide = """(value) => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    with (
        ExitStack() as server,
        opened(browser, *server.enter_context(serving(board, port=0))) as tab,
    ):
        tab.wait_for_frame(post(board).number)
        tab.page.evaluate(hide, True)
        wait_for(lambda: not board.watched)
        tab.page.evaluate(hide, False)
        tab.wait_for_frame(post(board).number)
        server.close()
        tab.wait_for_text("curtain", "No connection")
        assert tab.text("state") == "Waiting"
