"""The page for a real tracker node, with this process as the camera."""

import itertools

import cv2
import pytest
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import Header, String
from viewers import (
    LEFT_FACE,
    RIGHT_FACE,
    Watcher,
    chromium,
    moved,
    opened,
    start_viewer,
    two_people,
)

from pafimocs_ros import InputError
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.viewer.messages import stamped_estimate

from ros.stage import Stage, header, is_on

pytestmark = pytest.mark.slow


def test_a_user_drags_clicks_and_resets_a_running_tracker(graph, stage):
    indices = itertools.count()

    def show(shift=0):
        return stage.show(image_message(two_people(shift), header(next(indices))))

    def show_until(condition, shift=0):
        graph.wait_for(lambda: show(shift) and condition())

    def listeners():
        return {each.node_name for each in graph.node.get_subscriptions_info_by_topic("/image")}

    with chromium() as browser:
        stage.start(initial_box=list(LEFT_FACE), solver="batched")
        follower = graph.start("follower_node")
        viewer, address = start_viewer(graph)
        stage.open_camera()
        show()
        assert listeners() == {"tracker"}

        with opened(browser, address) as tab:
            show_until(lambda: tab.is_tracking(LEFT_FACE))
            show_until(lambda: "." in tab.text("light-plot output"))
            assert listeners() == {"tracker", "viewer"}
            tab.wait_for_text("follower", "disabled")

            show_until(
                lambda: not tab.click_if_offered(RIGHT_FACE) and tab.is_tracking(RIGHT_FACE, 0.4)
            )

            before = tab.pixels()
            show_until(lambda: tab.pixels() != before, shift=-4)
            cap = moved(RIGHT_FACE, -4)._replace(y=48, h=44)
            with tab.dragging(cap):
                for shift in range(0, 64, 4):
                    show(shift)
            show_until(lambda: tab.is_tracking(moved(cap, 64), 0.7), shift=60)
            assert is_on(show(60), moved(cap, 64))

            tab.reset("forgotten")
            show_until(lambda: tab.text("state") == "Waiting for a pick")
            assert stage.states[-1] == "searching"

            clients = graph.node.get_client_names_and_types_by_node("viewer", "/")
            topics = graph.node.get_publisher_names_and_types_by_node("viewer", "/")
            sends_to = {name for name, _ in (*clients, *topics)} - {"/rosout", "/parameter_events"}
            asks = {
                "/tracker/get_parameters",
                "/tracker/set_parameters",
                "/follower/get_parameters",
            }
            assert sends_to == {"/tracker/reset", "/tracker/start_box", *asks}
            follower.stop()
            tab.page.locator("#follower").wait_for(state="hidden")

    graph.wait_for(lambda: listeners() == {"tracker"}, "the viewer to leave the camera")
    assert viewer.stop() == 0
    assert "Traceback" not in viewer.log


@pytest.mark.parametrize("stamped", [True, False], ids=["large images", "no stamps"])
def test_a_box_whose_frame_the_tracker_cannot_find_still_lands_on_its_target(graph, stamped):
    stage = Stage(graph, "/left/eyes")
    namespace = "-r", "__ns:=/left"
    _, address = start_viewer(graph, *namespace, tracker="eyes")
    indices = itertools.count()

    def show(shift):
        # Bytes after a JPEG's end make it fill the tracker's history as a 1080p frame does.
        jpeg = cv2.imencode(".jpg", two_people(shift))[1].tobytes() + bytes(6_000_000 * stamped)
        message = CompressedImage(header=header(next(indices)) if stamped else Header())
        message.data.frombytes(jpeg)
        return stage.show(message)

    def show_until_seen(shift, shown=None):
        show(shift)
        return watcher.watch_until(lambda packet: packet["frame"] or not show(shift), shown)

    with Watcher(address) as watcher:
        watcher.watch_until(lambda packet: "No tracker named /left/eyes" in packet["problem"])
        settings = {"image_transport": "compressed", "find_faces": False, "solver": "batched"}
        stage.start(*namespace, "-r", "__node:=eyes", **settings)
        watcher.watch_until(lambda packet: "waiting for the first image" in packet["problem"])
        stage.open_camera("/left/image/compressed", CompressedImage)
        seen = show_until_seen(-70)["frame"]["number"]
        for shift in range(-60, 71, 10):
            show_until_seen(shift, seen)
        watcher.send(kind="pick", frame=seen, box=moved(RIGHT_FACE, -70))
        graph.wait_for(lambda: show(70).polygon.points, "the track to start")
        assert is_on(show(70), moved(RIGHT_FACE, 70))


@pytest.mark.parametrize("text", ["", "[]", '{"stamp": [1, 2], "state": "dancing"}'])
def test_a_message_that_is_no_estimate_is_named(text):
    with pytest.raises(InputError, match="estimate cannot be read"):
        stamped_estimate(String(data=text))
