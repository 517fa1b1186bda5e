"""A click means the person, even where a slow tracker watches people walk by at 30 Hz."""

import json
import re
import threading
import time
from contextlib import contextmanager

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String
from viewers import chromium, opened, slowed, start_viewer

from pafimocs_ros import Box
from pafimocs_ros.core.boxes import overlap, share_inside
from pafimocs_ros.ros.common.messages import seconds

from ros.stage import header

pytestmark = pytest.mark.slow

SIZE = 800, 600
FIRST, LAST = 330, 480  # the busiest frames, which play forth and back
CLICKS = 4
MOST_AHEAD = 4  # frames


def count_at(stamp):
    return round(30 * stamp)


def is_at(face, box):
    return np.allclose(face["box"], box, atol=0.02)


class Crowd:
    def __init__(self, folder):
        self._truth = np.loadtxt(folder / "crowd.csv", delimiter=",", skiprows=1)
        video = cv2.VideoCapture(str(folder / "crowd.mp4"))
        video.set(cv2.CAP_PROP_POS_FRAMES, FIRST)
        self._files = [cv2.imencode(".jpg", video.read()[1])[1] for _ in range(FIRST, LAST + 1)]

    @staticmethod
    def place(count):
        span = LAST - FIRST
        return span - abs(count % (2 * span) - span)

    @contextmanager
    def playing(self, stage):
        """At 30 Hz, but a busy machine must not slow the tracker further than the test means to."""

        def answered():
            return count_at(seconds(stage.boxes[-1].header.stamp)) if stage.boxes else 0

        def play():
            count = 0
            while not ended.wait(-time.monotonic() % (1 / 30)):
                if count > answered() + MOST_AHEAD:
                    continue
                message = CompressedImage(header=header(count, start=0), format="jpeg")
                message.data.frombytes(self._files[self.place(count)].tobytes())
                stage.camera.publish(message)
                count += 1

        ended = threading.Event()
        (thread := threading.Thread(target=play)).start()
        try:
            yield
        finally:
            ended.set()
            thread.join()

    def person_at(self, estimate, box):
        """Whom the ground truth has in this box of the estimate's frame; None if nobody."""
        count = count_at(estimate["stamp"][0] + estimate["stamp"][1] / 1e9)
        rows = self._truth[self._truth[:, 0] == FIRST + self.place(count) + 1]
        overlaps = overlap(rows[:, 2:6], box)
        return int(rows[overlaps.argmax(), 1]) if overlaps.max(initial=0) > 0.3 else None


def test_a_click_on_someone_who_walks_on_follows_that_person(graph, stage, real_data):
    def offered():
        """The boxes of those who are not the target, and large enough to have been labelled."""
        boxes = tab.page.eval_on_selector_all(
            "#faces rect:not(.target)",
            "(all) => all.map((each) => ['x', 'y', 'width', 'height'].map("
            "(name) => Number(each.getAttribute(name))))",
        )
        return [Box(*box) for box in boxes if box[2] >= 35]

    def sighting_of(box):
        """The first estimate that had a face at this box, which is when it was there."""
        for message in messages:
            estimate = json.loads(message.data)
            if any(is_at(face, box) for face in estimate["faces"]):
                return estimate
        return None

    def click():
        """Return who was clicked and who is then followed; None if the order was refused."""
        aim = max(graph.wait_for(offered, "a face to click"), key=lambda box: box.w)
        tab.page.mouse.move(*tab.on_screen(*aim.centre, SIZE))
        tab.page.mouse.down()  # which holds the picture, while the people walk on
        under = [box for box in offered() if share_inside(Box(*aim.centre, 1, 1), box)]
        seen = len(under) == 1 and graph.wait_for(lambda: sighting_of(under[0]))
        if not (clicked := seen and crowd.person_at(seen, under[0])):
            tab.page.keyboard.press("Escape")
            tab.page.mouse.up()
            return None
        time.sleep(0.5)
        before = len(messages)
        tab.page.mouse.up()
        old = json.loads(messages[before - 1].data)["track_id"]
        (face_id,) = (face["id"] for face in seen["faces"] if is_at(face, under[0]))

        def has_begun(estimate):
            """A click on the lost target itself is met by its old track."""
            targets = [face["id"] for face in estimate["faces"] if face["is_target"]]
            return estimate["track_id"] > old or targets == [face_id]

        def new_track():
            later = (json.loads(message.data) for message in messages[before:])
            return next(filter(has_begun, later), None)

        graph.wait_for(lambda: new_track() or re.search("Cannot|dropped", tab.text("notice")))
        if (started := new_track()) is None:
            return None
        if share_inside(Box(*started["box"]), Box(0, 0, *SIZE)) < 1:
            return None  # a face that is leaving the picture is no longer listed
        assert [face["id"] for face in started["faces"] if face["is_target"]] == [face_id]
        return clicked, crowd.person_at(started, started["box"])

    crowd = Crowd(real_data / "faces")
    messages = graph.listen(String, "/tracker/estimate")
    stage.start(
        prelude=slowed(frame=0.06, search=0.7),
        image_transport="compressed",
        solver="batched",
        retarget_after=0.0,
        model_dir=str(real_data / "models"),
    )
    _, address = start_viewer(graph)
    stage.open_camera("/image/compressed", CompressedImage)
    with chromium() as browser, opened(browser, address) as tab, crowd.playing(stage):
        tab.wait_for_text("state", "Tracking")
        graph.set_parameter("/viewer", "timeout", 5.0)
        outcomes = [graph.wait_for(click, "a click that is carried out") for _ in range(CLICKS)]
    # Some faces have no label, and at this rate an id now and then passes to a neighbour.
    assert sum(clicked == followed for clicked, followed in outcomes) >= CLICKS / 2
