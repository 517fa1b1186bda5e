"""The web server, on a thread of its own. Written for Tornado 6.1, which Ubuntu 22.04 has."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.iostream import IOStream
from tornado.web import Application

from pafimocs_ros.viewer.access import DEFAULT_HOST, DEFAULT_PORT, Access
from pafimocs_ros.viewer.board import Board
from pafimocs_ros.viewer.handlers import FeedHandler, PageHandler, Site

MOST_CONNECTIONS = 128  # a browser opens up to seven

_LARGEST_MESSAGE = 1024  # bytes, of a request's body or a WebSocket message
_LARGEST_HEADER = 32 * 1024  # bytes; other programs on localhost leave large cookies
_REQUEST_TIME = 10.0  # s


class _BoundedServer(HTTPServer):
    streams: frozenset[IOStream] = frozenset()

    def handle_stream(self, stream: IOStream, address: tuple[Any, ...]) -> None:
        self.streams = frozenset(each for each in self.streams if not each.closed())
        if len(self.streams) >= MOST_CONNECTIONS:
            stream.close()
            return
        self.streams |= {stream}
        super().handle_stream(stream, address)


@contextmanager
def serving(
    board: Board, host: str = DEFAULT_HOST, port: int = DEFAULT_PORT
) -> Iterator[list[str]]:
    """Show the board to browsers, and yield the addresses that they can open."""
    access = Access(host, port)
    with access.listener:
        addresses, site = access.addresses, Site(board, access)
        loop, ended = asyncio.new_event_loop(), asyncio.Event()
        thread = threading.Thread(
            target=lambda: loop.run_until_complete(_serve(site, ended)), name="viewer", daemon=True
        )
        thread.start()
        try:
            yield addresses
        finally:
            loop.call_soon_threadsafe(ended.set)
            thread.join()
            loop.close()


async def _serve(site: Site, ended: asyncio.Event) -> None:
    application = Application(
        [("/feed", FeedHandler, {"site": site}), (".*", PageHandler, {"site": site})],
        websocket_max_message_size=_LARGEST_MESSAGE,
        log_function=lambda handler: None,  # its lines would hold the token
    )
    server = _BoundedServer(
        application,
        max_header_size=_LARGEST_HEADER,
        max_body_size=_LARGEST_MESSAGE,
        idle_connection_timeout=_REQUEST_TIME,
        body_timeout=_REQUEST_TIME,
    )
    server.add_socket(site.access.listener)
    await ended.wait()
    server.stop()
    for stream in server.streams:
        stream.close()
    if others := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(others, timeout=_REQUEST_TIME)  # they end as their streams do
