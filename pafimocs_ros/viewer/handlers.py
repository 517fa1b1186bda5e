"""The server's answers: the page's files, and the WebSocket that feeds one open page."""

import asyncio
import json
import time
from importlib import resources
from typing import Any

from tornado.iostream import StreamClosedError
from tornado.web import Finish, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from pafimocs_ros.core.boxes import parse_box
from pafimocs_ros.viewer.access import Access
from pafimocs_ros.viewer.board import Board, Pick, Reset, TrackedFrame
from pafimocs_ros.viewer.packets import Packer

MOST_VIEWERS = 8

_PATIENCE = 20.0  # s without an answer, after which a browser counts as gone
_HEARTBEAT = 0.5  # s between packets when there is no new frame
_LOOKING_PERIOD = 0.01  # s; the tracking side wakes nobody, so that it can never wait
_POLICY_VIOLATION, _TRY_LATER = 1008, 1013  # WebSocket's closing codes
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Site:
    """What the handlers of one server share."""

    def __init__(self, board: Board, access: Access) -> None:
        self.board = board
        self.access = access
        self.packer = Packer()
        self.viewers: set[FeedHandler] = set()
        self.files = {
            file.name: file.read_text(encoding="utf-8").replace("?token=", access.query)
            for file in (resources.files("pafimocs_ros.viewer") / "page").iterdir()
            if file.name.rpartition(".")[2] in _TYPES
        }

    def count_viewers(self) -> None:
        self.board.oldest_shown = min((each.shown for each in self.viewers), default=0)
        self.board.watched = bool(self.viewers)


class _GuardedHandler(RequestHandler):
    def initialize(self, site: Site) -> None:
        self.site = site

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        request, access = self.request, self.site.access
        connection: Any = request.connection
        if not access.is_own_host(request.host_name, connection.stream.socket.getsockname()[0]):
            self._refuse(403, "That is not a name of this machine: open the printed address.")
        own_origin = f"http://{request.host}"
        if request.headers.get("Origin", own_origin) != own_origin:
            self._refuse(403, "Pages from elsewhere may not use the viewer.")
        if not access.is_token(request.query_arguments.get("token", [b""])[0]):
            self._refuse(403, "The token is missing or old: open the printed address, in full.")

    def _refuse(self, status: int, reason: str) -> None:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        raise Finish(reason)


class PageHandler(_GuardedHandler):
    """Serves from memory, so that no address can name a file."""

    def get(self) -> None:
        name = self.request.path.removeprefix("/") or "index.html"
        if name not in self.site.files:
            self._refuse(404, "There is no such page.")
        self.set_header("Content-Type", f"{_TYPES[name.rpartition('.')[2]]}; charset=utf-8")
        self.write(self.site.files[name])


class FeedHandler(_GuardedHandler, WebSocketHandler):
    """Sends one packet, and the next only when the page has answered: nothing ever queues.

    The answer names the frame on the screen, which is kept in case the user points at it.
    """

    def open(self, *args: str, **kwargs: str) -> None:
        self.shown = 0
        self._frames: dict[int, TrackedFrame] = {}
        self._sent = 0
        self._answered = asyncio.Event()
        if len(self.site.viewers) >= MOST_VIEWERS:
            self.close(_TRY_LATER, f"{MOST_VIEWERS} pages are watching already: close one.")
            return
        self.set_nodelay(True)
        self.site.viewers.add(self)
        self.site.count_viewers()
        self._feeding = asyncio.ensure_future(self._feed())

    def on_message(self, message: str | bytes) -> None:
        if self not in self.site.viewers:
            return
        try:
            self._obey(json.loads(message))
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            self.close(_POLICY_VIOLATION, "The viewer did not understand this page: reload it.")
            self.on_close()

    def on_close(self) -> None:
        if self in self.site.viewers:
            self.site.viewers.remove(self)
            self.site.count_viewers()
            self._frames = {}
            self._feeding.cancel()

    def _obey(self, request: Any) -> None:
        if request["kind"] == "shown":
            self.shown = int(request["frame"])
            wanted = self.shown, self._sent
            self._frames = {key: frame for key, frame in self._frames.items() if key in wanted}
            self.site.count_viewers()
            self._answered.set()
        elif request["kind"] == "pick":
            self.site.board.order(Pick(self._frames[request["frame"]], parse_box(request["box"])))
        elif request["kind"] == "reset":
            self.site.board.order(Reset())
        else:
            raise ValueError(request["kind"])

    async def _feed(self) -> None:
        try:
            while True:
                await asyncio.wait_for(self._send(await self._new_frame()), _PATIENCE)
        except (asyncio.TimeoutError, WebSocketClosedError, StreamClosedError):
            pass
        finally:
            self.close()
            self.on_close()

    async def _new_frame(self) -> TrackedFrame | None:
        end = time.monotonic() + _HEARTBEAT
        while time.monotonic() < end:
            frame = self.site.board.frame
            if frame and frame.number != self._sent:
                return frame
            await asyncio.sleep(_LOOKING_PERIOD)
        return None

    async def _send(self, frame: TrackedFrame | None) -> None:
        board = self.site.board
        if frame:
            self._sent, self._frames[frame.number] = frame.number, frame
        status = {name: getattr(board, name) for name in ("title", "problem", "follower", "notice")}
        self._answered.clear()
        await self.write_message(self.site.packer.pack(status, frame), binary=True)
        await self._answered.wait()
