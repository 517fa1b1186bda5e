"""What the page says of real nodes that are elsewhere, frozen, dead or far behind."""

import itertools
import re
import signal

import pytest
from std_msgs.msg import String
from viewers import (
    DEADLINE,
    LEFT_FACE,
    RIGHT_FACE,
    chromium,
    opened,
    slowed,
    start_viewer,
    two_people,
)

from pafimocs_ros.ros.common.images import image_message

from ros.graph import LATCHED
from ros.stage import Stage, header, is_on

pytestmark = pytest.mark.slow

PICTURE = two_people()
TRACKER = {"initial_box": list(LEFT_FACE), "solver": "batched"}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def test_the_follower_shown_is_that_of_the_tracker_until_it_is_killed(graph, browser):
    robot = "-r", "__ns:=/robot"
    graph.start("follower_node")  # another robot's, in the viewer's namespace
    follower = graph.start("follower_node", *robot, enabled=True)
    Stage(graph, "/robot/tracker").start(*robot, **TRACKER)
    _, address = start_viewer(graph, tracker="/robot/tracker")
    states = graph.listen(String, "/robot/follower/state", LATCHED)
    other = graph.listen(String, "/follower/state", LATCHED)
    with opened(browser, address) as tab:
        graph.wait_for(lambda: other and states and tab.text("follower") == states[-1].data)
        assert states[-1].data != other[-1].data == "disabled"

        graph.set_parameter("/viewer", "timeout", 0.5)
        follower.kill()
        tab.wait_for_text("follower", "no answer")


def test_an_order_to_a_frozen_tracker_is_dropped_and_never_fires(graph, stage, browser):
    indices = itertools.count()

    def show():
        return stage.show(image_message(PICTURE, header(next(indices))))

    stage.start(**TRACKER)
    _, address = start_viewer(graph)
    stage.open_camera()
    with opened(browser, address) as tab, opened(browser, address) as other:
        graph.wait_for(lambda: show() and tab.is_tracking(LEFT_FACE))
        graph.set_parameter("/viewer", "timeout", 1.0)
        stage.process.popen.send_signal(signal.SIGSTOP)
        try:
            tab.reset("dropped")
            assert other.page.is_hidden("#notice")
            with other.dragging(RIGHT_FACE):
                pass
            other.wait_for_text("notice", "dropped")
            tab.wait_for_text("problem", "does not answer")
        finally:
            stage.process.popen.send_signal(signal.SIGCONT)
        graph.set_parameter("/viewer", "timeout", float(DEADLINE))
        graph.wait_for(lambda: show() and tab.is_tracking(LEFT_FACE))
        assert all(is_on(show(), LEFT_FACE) for _ in range(5))

        # The camera stands still, as a paused bag's does, and the order is answered all the same.
        with tab.dragging(RIGHT_FACE):
            pass
        tab.wait_for_text("notice", "Following the box")
        graph.wait_for(lambda: show() and tab.is_tracking(RIGHT_FACE))
        assert tab.text("track").startswith("Track 2")
        assert tab.page.is_hidden("#given-up")

        graph.set_parameter("/viewer", "timeout", 1.0)
        stage.process.kill()
        tab.reset("dropped")


def test_a_tracker_that_is_far_behind_keeps_its_picture_and_is_named(graph, stage, browser):
    indices = itertools.count()

    def message():
        return image_message(PICTURE, header(next(indices)))

    stage.start(prelude=slowed(frame=0.3), lossless=True, **TRACKER)
    _, address = start_viewer(graph)
    stage.open_camera()
    with opened(browser, address) as tab:
        graph.wait_for(lambda: stage.show(message()) and tab.is_tracking(LEFT_FACE))

        def send_and_read_lag():
            stage.camera.publish(message())
            found = re.search(r"is (\S+) s behind the camera", tab.text("problem"))
            return found and float(found[1]) > 90 / 30

        graph.wait_for(send_and_read_lag, "the tracker to fall 90 frames behind")
        for _ in range(2):
            shown = tab.frame_number()
            graph.wait_for(lambda shown=shown: send_and_read_lag() and tab.frame_number() > shown)
    stage.process.kill()  # rather than wait for its backlog


def test_a_silent_camera_is_reported_under_any_diagnostics_name(graph, stage, browser):
    stage.start(diagnostics_name="Front eyes", image_timeout=0.5, **TRACKER)
    _, address = start_viewer(graph)
    with opened(browser, address) as tab:
        tab.wait_for_text("problem", "no image on /image")
