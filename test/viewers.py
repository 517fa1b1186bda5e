"""What looks at the viewer's page: a real Chromium, and a bare WebSocket client."""

import asyncio
import json
import os
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from streams import wait_for
from tornado.httpclient import HTTPRequest
from tornado.websocket import WebSocketClosedError, websocket_connect

from pafimocs_ros.core.boxes import Box, overlap, parse_box
from pafimocs_ros.media.portrait import PortraitVideo

DEADLINE = 60  # s; only a failing test waits this long
PHONE = {
    "viewport": {"width": 375, "height": 740},
    "device_scale_factor": 2,
    "is_mobile": True,
    "has_touch": True,
}

SIZE = 480, 240
LEFT_FACE, RIGHT_FACE = Box(80, 70, 80, 84), Box(328, 80, 64, 67)

_BROWSERS = ("chromium", "google-chrome", "chromium-browser")
_OFF_THE_NETWORK = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*",
)


def two_people(shift=0.0):
    """A picture with LEFT_FACE, and with RIGHT_FACE moved `shift` pixels to the right."""
    half = PortraitVideo(size=(SIZE[0] // 2, SIZE[1]))
    right = moved(RIGHT_FACE, shift - half.size[0])
    return np.hstack([half.render(LEFT_FACE, 0), half.render(right, 0, backdrop_shift=70)])


def moved(box, across):
    return box._replace(x=box.x + across)


def printed_address(log):
    found = re.search(r"http://127\.0\.0\.\d+:\d+/\S*(?= in a browser)", log)
    return found and found[0]


def slowed(frame, search=0.0):
    """A node's prelude that adds these seconds to each frame, and to each search for faces."""
    return f"""
import time
from pafimocs_ros import Tracker
from pafimocs_ros.tracking.faces.finding import FaceFinder
def delayed(method, seconds):
    return lambda *given, **named: time.sleep(seconds) or method(*given, **named)
Tracker.update = delayed(Tracker.update, {frame})
FaceFinder.search = delayed(FaceFinder.search, {search})
"""


def start_viewer(graph, *ros_arguments, **parameters):
    viewer = graph.start("viewer_node", *ros_arguments, port=0, timeout=DEADLINE, **parameters)
    return viewer, graph.wait_for(lambda: printed_address(viewer.log), "the viewer's address")


@contextmanager
def chromium():
    """Skips if there is none, unless PAFIMOCS_BROWSER_TESTS=required."""
    required = os.environ.get("PAFIMOCS_BROWSER_TESTS") == "required"
    give_up = pytest.fail if required else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("playwright is not installed")
    if not (executable := next(filter(None, map(shutil.which, _BROWSERS)), None)):
        give_up("there is no chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_OFF_THE_NETWORK)
        yield browser
        browser.close()


@contextmanager
def opened(browser, address, **device):
    """Yield a `Tab`. The page must raise no error, and load nothing from elsewhere."""
    with browser.new_context(**{"viewport": {"width": 1100, "height": 700}} | device) as context:
        context.set_default_timeout(1000 * DEADLINE)
        page, errors, loaded = context.new_page(), [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("response", lambda response: loaded.append((response.url, response.status)))
        page.goto(address)
        yield Tab(page)
    assert errors == []
    assert {(url.split("/")[2], status) for url, status in loaded} == {(address.split("/")[2], 200)}


class Tab:
    """The page, as a user sees it and points at it. Boxes count the pixels of a SIZE picture."""

    def __init__(self, page):
        self.page = page

    def text(self, name):
        return self.page.inner_text(f"#{name}")

    def wait_for_text(self, name, text):
        self.page.locator(f"#{name}", has_text=text).wait_for()

    def wait_for_frame(self, number):
        self.page.locator(f'#picture[data-frame="{number}"]').wait_for()

    def frame_number(self):
        return int(self.page.get_attribute("#picture", "data-frame"))

    def pixels(self, name="picture"):
        return self.page.evaluate(f"document.getElementById('{name}').toDataURL()")

    def on_screen(self, x, y, size=SIZE):
        shown = self.page.locator("#picture").bounding_box()
        return shown["x"] + x / size[0] * shown["width"], shown["y"] + y / size[1] * shown["height"]

    def drawn_box(self):
        """Where the target's box lies on the screen, in the picture's pixels."""
        x, y, w, h, left, top, width = self.page.evaluate(
            """() => {
                const [box, shown] = [target, picture].map((each) => each.getBoundingClientRect());
                return [box.x, box.y, box.width, box.height, shown.x, shown.y, shown.width];
            }"""
        )
        return Box(x - left, y - top, w, h).scaled(SIZE[0] / width, SIZE[0] / width)

    def is_tracking(self, box, least_overlap=0.6):
        """Both the drawn box and the argument must lie on `box`."""
        if self.text("state") != "Tracking":
            return False
        boxes = [self.drawn_box()]
        if self.page.is_hidden("#playback"):  # a recording's argument is its first frame's box
            argument = self.page.input_value("#argument").partition("=")[2]
            boxes.append(parse_box(argument) if argument else Box(0, 0, 0, 0))
        return overlap(boxes, box).min() > least_overlap

    def reset(self, answer):
        self.page.click("#reset")
        self.wait_for_text("notice", answer)

    def swipe(self, start, end, hold=0.0):
        """Move a finger between two points of the screen, after it has rested for `hold` s."""
        screen, began = self.page.context.new_cdp_session(self.page), time.time()
        path = [[{"x": x, "y": y}] for x, y in np.linspace(start, end, 4).tolist()]
        kinds = "Start", "Move", "Move", "Move", "End"
        for step, (kind, points) in enumerate(zip(kinds, [*path, []], strict=True)):
            # Stated times, since a busy machine would turn a swipe into a hold.
            stamp = began + 0.05 * step + (hold if step else 0)
            touch = {"type": f"touch{kind}", "touchPoints": points, "timestamp": stamp}
            screen.send("Input.dispatchTouchEvent", touch)

    @contextmanager
    def dragging(self, box):
        """The button is down within the block."""
        self.page.mouse.move(*self.on_screen(box.x, box.y))
        self.page.mouse.down()
        yield
        self.page.mouse.move(*self.on_screen(box.x + box.w, box.y + box.h), steps=3)
        self.page.mouse.up()

    def click_if_offered(self, face):
        """Click a face if the page marks it as one that can be picked, and tell whether it does."""
        point = self.on_screen(*face.centre)
        marked = "(point) => document.elementFromPoint(...point).matches('#faces rect')"
        if offered := self.page.evaluate(marked, list(point)):
            self.page.mouse.click(*point)
        return offered


class Watcher:
    """Speaks the page's protocol, but reads and answers only when it is told to."""

    def __init__(self, address, **headers):
        url = re.sub(r"^http(://[^/]+)/", r"ws\1/feed", address)
        self._loop = asyncio.new_event_loop()
        try:
            self.socket = self._run(lambda: websocket_connect(HTTPRequest(url, headers=headers)))
        except Exception:
            self._loop.close()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        async def close():
            self.socket.stream.close()
            await asyncio.sleep(0)

        self._run(close)
        self._loop.close()

    def read(self):
        """Return the next packet, with its JPEG files by name; None once the server has closed."""
        data = self._run(self.socket.read_message)
        if data is None:
            return None
        end = 4 + int.from_bytes(data[:4], "big")
        packet = json.loads(data[4:end])
        for name, length in packet["frame"]["files"] if packet["frame"] else ():
            packet[name], end = data[end : end + length], end + length
        return packet

    def send(self, text="", **request):
        with suppress(WebSocketClosedError):
            self._run(lambda: self.socket.write_message(text or json.dumps(request)))

    def watch_until(self, condition, shown=None):
        """Answer each packet as a page does, and return the first that meets the condition."""
        packets = []

        def look():
            packets.append(self.read())
            frame = packets[-1]["frame"]
            self.send(kind="shown", frame=shown or (frame["number"] if frame else 0))
            return condition(packets[-1])

        wait_for(look, DEADLINE)
        return packets[-1]

    def frame(self, state=None):
        def fits(packet):
            return packet["frame"] and state in (None, packet["frame"]["state"])

        return self.watch_until(fits)["frame"]

    def _run(self, start):
        async def bounded():
            return await asyncio.wait_for(start(), DEADLINE)

        with ThreadPoolExecutor(1) as thread:  # Playwright may have a loop running on this one
            return thread.submit(self._loop.run_until_complete, bounded()).result()
