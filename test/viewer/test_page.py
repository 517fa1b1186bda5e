"""The page in a real Chromium, fed frame by frame."""

import time
from contextlib import ExitStack

import pytest
from streams import wait_for
from viewers import DEADLINE, LEFT_FACE, PHONE, RIGHT_FACE, SIZE, opened, two_people

from pafimocs_ros import Box, Estimate, State
from pafimocs_ros.tracking.estimate import SeenFace
from pafimocs_ros.viewer.board import Board, Reset, TrackedFrame
from pafimocs_ros.viewer.server import serving

pytestmark = pytest.mark.slow

FACES = SeenFace(1, LEFT_FACE, is_target=True), SeenFace(2, RIGHT_FACE)
PICTURE = two_people()


def post(board, camera_roll=0, faces=FACES, track_id=7, age=0):
    estimate = Estimate(State.TRACKING, LEFT_FACE, 0.87, track_id=track_id, faces=faces)
    board.show(TrackedFrame(PICTURE, 0, estimate, 0.004, camera_roll, made=time.monotonic() - age))
    return board.frame


def assert_claims_nothing(tab):
    assert tab.text("state") == "Waiting"
    assert tab.page.is_hidden("#target")
    assert "%" not in tab.text("confidence-plot output")
    assert tab.page.input_value("#argument") == tab.text("track") == ""
    assert tab.page.is_disabled("#copy")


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


def test_a_finger_taps_and_draws_on_a_zoomed_phone(browser, board, address):
    with opened(browser, address, **PHONE) as tab:
        tab.wait_for_frame(post(board).number)
        assert tab.page.evaluate("document.documentElement.scrollWidth") == 375
        tab.page.touchscreen.tap(*tab.on_screen(*RIGHT_FACE.centre))
        assert next_order(board).face.id == 2
        screen = tab.page.context.new_cdp_session(tab.page)
        screen.send("Emulation.setPageScaleFactor", {"pageScaleFactor": 2})
        assert tab.page.evaluate("visualViewport.scale") == 2
        x, y, w, h = LEFT_FACE
        tab.swipe(tab.on_screen(x + w, y + h), tab.on_screen(x, y), hold=0.6)
        assert next_order(board).box == pytest.approx(LEFT_FACE, abs=1.5)

        board.tell("A notice that is longer than a zoomed phone is wide.")
        tab.wait_for_text("notice", "zoomed phone")
        assert tab.page.evaluate(
            """() => {
                const [area, view] = [notice.getBoundingClientRect(), visualViewport];
                const [left, top] = [area.left - view.offsetLeft, area.top - view.offsetTop];
                return Math.min(left, top, view.width - left - area.width,
                                view.height - top - area.height) >= 0;
            }"""
        )


def test_a_swipe_scrolls_and_picks_nothing(browser, board, address):
    with opened(browser, address, **PHONE) as tab:
        tab.wait_for_frame(post(board).number)
        tab.swipe(tab.on_screen(240, 200), tab.on_screen(267, 20), hold=0.6)
        wait_for(lambda: board.has_orders or "too" in tab.text("notice"))
        assert not board.has_orders
        assert tab.page.evaluate("scrollY") == 0
        tab.swipe(tab.on_screen(*RIGHT_FACE.centre), tab.on_screen(290, 0))
        wait_for(lambda: tab.page.evaluate("scrollY"))
        tab.page.locator("#reset").dispatch_event("click")
        assert isinstance(next_order(board), Reset)
        assert "hold, then drag" in tab.page.inner_text(".caption")


def test_a_click_may_slip_and_a_speck_is_refused(browser, board, address):
    def press(point, across, down):
        x, y = tab.on_screen(*point)
        tab.page.mouse.move(x, y)
        tab.page.mouse.down()
        tab.page.mouse.move(x + across, y + down, steps=2)
        tab.page.mouse.up()

    with opened(browser, address) as tab:
        tab.wait_for_frame(post(board).number)
        press(RIGHT_FACE.centre, 6, 6)
        assert next_order(board).face.id == 2
        for across, down, answer in [(6, 6, "No face"), (15, 15, "too small"), (300, 25, "thin")]:
            press((200, 20), across, down)
            tab.wait_for_text("notice", answer)
        tab.page.click("#reset")
        assert isinstance(next_order(board), Reset)


def test_the_keyboard_stays_on_a_person_and_picks_them(browser, board, address):
    with opened(browser, address) as tab:
        tab.wait_for_frame(post(board).number)
        tab.page.keyboard.press("Tab")
        tab.page.keyboard.press("Tab")
        tab.wait_for_frame(post(board, faces=(SeenFace(3, RIGHT_FACE), *FACES[::-1])).number)
        tab.page.keyboard.press("Enter")
        assert next_order(board).face.id == 2


def test_faces_show_their_ids_names_and_headings(browser, board, address):
    def heading(face_id):
        line = tab.page.locator(f'#headings [data-id="{face_id}"]')
        x1, y1, x2, y2 = (float(line.get_attribute(name)) for name in ("x1", "y1", "x2", "y2"))
        return x2 - x1, y2 - y1

    name = "<b>Grace</b>"
    faces = (
        SeenFace(1, LEFT_FACE, is_target=True, yaw=0, pitch=30, facing=True, name=name),
        SeenFace(2, RIGHT_FACE, yaw=30, pitch=0),
    )
    with opened(browser, address) as tab:
        tab.wait_for_frame(post(board, faces=faces).number)
        assert tab.page.locator("#labels button").all_inner_texts() == [f"1 {name}", "2"]
        assert tab.text("labels .facing") == f"1 {name}"
        assert tab.text("track") == f"Track 7 · {name}"
        assert heading(1) == pytest.approx((0, -LEFT_FACE.w / 2))
        assert heading(2) == pytest.approx((-RIGHT_FACE.w / 2, 0))


def test_a_drag_may_begin_in_the_margin_and_a_long_title_keeps_its_end(browser, board, address):
    board.title = "/a/long/way" * 30 + "/clip.mp4"
    with opened(browser, address, viewport={"width": 1300, "height": 400}) as tab:
        tab.wait_for_frame(post(board).number)
        with tab.dragging(Box(-30, 50, 130, 80)):
            pass
        assert next_order(board).box == pytest.approx((0, 50, 100, 80), abs=1)
        text, room = (tab.page.locator(name).bounding_box() for name in ("#title bdi", "#title"))
        assert text["width"] > room["width"]
        assert text["x"] + text["width"] == pytest.approx(room["x"] + room["width"], abs=1)


def test_an_order_is_answered_on_its_own_page_alone(browser, board, address):
    with opened(browser, address) as tab, opened(browser, address) as other:
        tab.page.click("#reset")
        wait_for(lambda: board.has_orders)
        next(board.take_tickets()).refuse("Not now.")
        tab.wait_for_text("notice", "Not now.")
        other.wait_for_frame(post(board).number)
        assert other.page.is_hidden("#notice")


def test_the_page_says_when_the_tracker_leaves_the_users_pick(browser, board, address):
    with opened(browser, address) as tab:
        board.note_pick(7)
        post(board, track_id=6)  # which was under way
        tab.wait_for_frame(post(board).number)
        assert tab.text("track") == "Track 7 · face 1 · picked by hand"
        assert tab.page.is_hidden("#given-up")
        tab.wait_for_frame(post(board, track_id=8).number)
        assert tab.text("track") == "Track 8 · face 1"
        assert "gave up the pick (track 7) and took another" in tab.text("given-up")


def test_a_camera_on_its_side_is_shown_upright(browser, board, address):
    with opened(browser, address) as tab:
        tab.wait_for_frame(post(board, camera_roll=90).number)
        x, y = RIGHT_FACE.centre
        tab.page.mouse.click(*tab.on_screen(SIZE[1] - y, x, SIZE[::-1]))
        assert next_order(board).face.box == RIGHT_FACE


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
        tab.wait_for_frame(post(board, age=board.timeout - 1).number)
        tab.wait_for_text("curtain", "No picture for")
        assert_claims_nothing(tab)
        assert tab.click_if_offered(RIGHT_FACE)
        assert next_order(board).face.box == RIGHT_FACE


def test_a_plot_leaves_a_gap_where_no_frame_came(browser, board, address):
    def is_drawn(share):
        return tab.page.evaluate(
            """(share) => {
                const canvas = document.querySelector("#confidence-plot canvas");
                const [x, y] = [share * canvas.width, 0.6 * canvas.height];
                return canvas.getContext("2d").getImageData(x, y, 1, 1).data[3] > 0;
            }""",
            share,
        )

    began = time.monotonic()
    with opened(browser, address) as tab:
        for age in (6, 5.2, 0):
            tab.wait_for_frame(post(board, age=age + time.monotonic() - began).number)
        assert is_drawn(0.44)
        assert not is_drawn(0.75)


def test_users_text_stays_text(browser):
    markup = '<b title="x">bold</b> &amp;'
    board = Board(markup, DEADLINE)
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
        board.problem, board.follower = "Trying again.", "following"
        tab.wait_for_text("problem", "Trying again")
        tab.page.click("#reset")
        wait_for(lambda: board.has_orders)
        server.close()
        tab.wait_for_text("curtain", "No connection")
        assert_claims_nothing(tab)
        assert tab.page.is_hidden("#problem")
        assert tab.text("follower") == "unknown"
        assert "ended before the order was answered" in tab.text("notice")
