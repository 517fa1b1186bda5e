"""The server's answers: the page's files, and the WebSocket that feeds one open page."""

import asyncio
import json
import math
import time
from collections import deque
from dataclasses import dataclass
from importlib import resources
from typing import Any

from tornado.iostream import StreamClosedError
from tornado.web import Finish, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from pafimocs_ros.core.boxes import parse_box
from pafimocs_ros.viewer._tickets import Answer, Ticket
from pafimocs_ros.viewer.access import Access
from pafimocs_ros.viewer.board import Board, Follow, Order, Pick, Play, Reset, TrackedFrame
from pafimocs_ros.viewer.packets import Packer, status_of

MOST_VIEWERS = 8

_SMALLEST_SIDE = 12  # px; a smaller box matches anything, and is then tracked with full confidence
_MOST_TICKETS = 32
_CLIENT_TIMEOUT = 20.0  # s without an answer, after which a browser counts as gone
_HEARTBEAT = 0.5  # s between packets when there is no new frame
_POLL_PERIOD = 0.01  # s; the tracking side wakes nobody, so that it can never wait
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


@dataclass
class _OpenTicket:
    number: int
    ticket: Ticket[Order]
    sent: Answer | None = None


class FeedHandler(_GuardedHandler, WebSocketHandler):
    """Sends one packet, and the next only when the page has answered: nothing ever queues.

    The answer names the frame on the screen, which is kept in case the user points at it. The
    answer to an order goes to the page that gave it, under the number that the page chose.
    """

    def open(self, *args: str, **kwargs: str) -> None:
        self.shown = 0
        self._frames: dict[int, TrackedFrame] = {}
        self._sent = 0
        self._tickets: deque[_OpenTicket] = deque(maxlen=_MOST_TICKETS)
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
            self._handle(json.loads(message))
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            self.close(_POLICY_VIOLATION, "The viewer did not understand this page: reload it.")
            self.on_close()

    def on_close(self) -> None:
        if self in self.site.viewers:
            self.site.viewers.remove(self)
            self.site.count_viewers()
            self._frames = {}
            self._feeding.cancel()

    def _handle(self, request: Any) -> None:
        if request["kind"] == "shown":
            self.shown = int(request["frame"])
            wanted = self.shown, self._sent
            self._frames = {key: frame for key, frame in self._frames.items() if key in wanted}
            self.site.count_viewers()
            self._answered.set()
        else:
            number, given = int(request.get("order", 0)), float(request.get("time", math.inf))
            self._tickets.append(_OpenTicket(number, self._place(self._order(request), given)))

    def _order(self, request: Any) -> Order:
        match request["kind"]:
            case "pick":
                return Pick(self._frames[request["frame"]], parse_box(request["box"]))
            case "follow":
                frame = self._frames[request["frame"]]
                faces = {face.id: face for face in frame.estimate.faces or ()}
                return Follow(frame, faces[request["face"]])
            case "reset":
                return Reset()
            case "play":
                return Play(paused=False)
            case "pause":
                return Play(paused=True)
            case "seek":
                return Play(paused=True, position=max(int(request["position"]), 0))
        raise ValueError(request["kind"])

    def _place(self, order: Order, given: float) -> Ticket[Order]:
        if isinstance(order, Pick) and min(map(round, order.box.size)) < _SMALLEST_SIDE:
            ticket: Ticket[Order] = Ticket(order, given, 0)
            ticket.refuse(
                f"A box of {order.box.w:.0f} by {order.box.h:.0f} pixels is too small to follow: "
                f"each side needs {_SMALLEST_SIDE}."
            )
            return ticket
        return self.site.board.order(order, given)

    def _newly_answered(self) -> list[_OpenTicket]:
        return [each for each in self._tickets if each.ticket.answer != each.sent]

    async def _feed(self) -> None:
        try:
            while True:
                await asyncio.wait_for(self._send(await self._new_frame()), _CLIENT_TIMEOUT)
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
            if self._newly_answered():
                break
            await asyncio.sleep(_POLL_PERIOD)
        return None

    async def _send(self, frame: TrackedFrame | None) -> None:
        if frame:
            self._sent, self._frames[frame.number] = frame.number, frame
        answers = []
        for each in self._newly_answered():
            each.sent = each.ticket.answer
            answers.append([each.number, each.sent])
        status = status_of(self.site.board) | {"answers": answers}
        self._answered.clear()
        await self.write_message(self.site.packer.pack(status, frame), binary=True)
        await self._answered.wait()
