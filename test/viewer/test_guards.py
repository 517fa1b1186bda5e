"""Whom the server answers, and what it costs. All traffic stays on loopback."""

import http.client
import logging
import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest
from streams import wait_for
from tornado.httpclient import HTTPClientError
from viewers import DEADLINE, Watcher

from pafimocs_ros import Estimate, InputError
from pafimocs_ros.viewer import access, handlers, server
from pafimocs_ros.viewer.access import Access
from pafimocs_ros.viewer.board import Reset, TrackedFrame
from pafimocs_ros.viewer.server import serving

OTHER_LOOPBACK = "127.0.0.2"  # takes the path of any --host, and reaches no network


def get(address, body=None, **headers):
    parts = urlsplit(address)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=DEADLINE)) as connection:
        try:
            connection.request("GET", f"{parts.path}?{parts.query}", body, headers)
            return connection.getresponse()
        except ConnectionError:
            return None


def is_served(address, body=None, **headers):
    response = get(address, body, **headers)
    return response is not None and response.status == 200


def assert_refused(address, **headers):
    assert get(address, **headers).status == 403
    with pytest.raises(HTTPClientError, match="403"):
        Watcher(address, **headers)


def connect(address):
    parts = urlsplit(address)
    return socket.create_connection((parts.hostname, parts.port), DEADLINE)


def post(board):
    board.frame = TrackedFrame(np.zeros((24, 32), np.uint8), 0, Estimate(), 0.01)
    return board.frame


def test_it_listens_on_loopback_and_needs_no_token_there():
    default = Access(port=0)
    with default.listener:
        assert default.listener.getsockname()[0] == "127.0.0.1"
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", *default.addresses)


def test_another_host_demands_the_printed_token_for_everything(board):
    with serving(board, OTHER_LOOPBACK, 0) as (address,):
        root, token = address.split("?token=")
        assert is_served(address)
        assert is_served(f"{root}page.js?token={token}")
        with Watcher(address) as watcher:
            assert watcher.read()["title"] == "a camera"
        for wrong in ("", "?token=", f"?token={token[:-1]}", "?token=%C3%A9%FF"):
            assert_refused(root + wrong)
        assert get(f"{root}page.js").status == 403


def test_each_run_has_a_long_token_of_its_own():
    first, second = Access(OTHER_LOOPBACK, 0), Access(OTHER_LOOPBACK, 0)
    with first.listener, second.listener:
        assert first.token != second.token
        assert len(first.token) >= 22  # 128 bits


def test_all_interfaces_get_a_token_and_an_address_that_can_be_opened():
    alone = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("no network namespace can be made here")
    program = f"import {access.__name__} as a; print(*a.Access('0.0.0.0', 8123).addresses)"
    root = Path(access.__file__).parents[2]
    printed = subprocess.check_output([*alone, sys.executable, "-c", program], text=True, cwd=root)
    assert re.fullmatch(r"http://127\.0\.0\.1:8123/\?token=\S{22}\n", printed)


def test_the_token_is_not_logged(board, caplog):
    caplog.set_level(logging.DEBUG)
    with serving(board, OTHER_LOOPBACK, 0) as (address,):
        assert is_served(address)
        assert_refused(address, Host="elsewhere.example")
    assert address.split("=")[1] not in caplog.text


@pytest.mark.parametrize("host", ["127.0.0.1", OTHER_LOOPBACK])
def test_a_foreign_host_is_refused(board, host):
    with serving(board, host, 0) as (address,):
        for name in ("elsewhere.example", "localhost.elsewhere.example:80", "127.0.0.9"):
            assert_refused(address, Host=name, Origin=f"http://{name}")
        # An SSH tunnel may have another port.
        for name in ("localhost:9000", "[::1]:9000", socket.gethostname()):
            assert is_served(address, Host=name)


def test_a_foreign_origin_is_refused(address):
    own = address.rstrip("/")
    for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1", f"https{own[4:]}"):
        assert_refused(address, Origin=origin)
    with Watcher(address, Origin=own) as watcher:
        assert watcher.read()


def test_the_page_may_not_be_framed_or_load_from_elsewhere(address):
    policy = get(address).headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in policy
    assert "default-src 'self';" in policy


@pytest.mark.parametrize("path", ["server.py", "../server.py", "page/index.html", "feed/x"])
def test_only_the_pages_files_are_served(address, path):
    assert get(address + path).status == 404


def test_a_large_body_is_refused(address):
    assert is_served(address, b"x" * 100)
    assert not is_served(address, b"x" * 5000)


def test_a_large_header_is_refused(address):
    assert is_served(address, Cookie="a=" + "b" * 8000)
    assert not is_served(address, Cookie="a=" + "b" * 40_000)


def test_a_large_message_is_refused(board, address):
    with Watcher(address) as watcher:
        watcher.read()
        watcher.send(kind="reset", padding="x" * 5000)
        assert watcher.read() is None
    assert not board.has_orders


@pytest.mark.parametrize(
    "message",
    [
        "not JSON",
        "[" * 1000,
        "[]",
        '{"kind": "enable"}',
        '{"kind": "shown", "frame": 1e999}',
        '{"kind": "pick", "frame": -1, "box": [1, 2, 30, 40]}',
        '{"kind": "pick", "frame": NUMBER, "box": [1, 2, NaN, 40]}',
        '{"kind": "pick", "frame": NUMBER, "box": {"x": 1}}',
    ],
    ids=lambda message: message[:50],
)
def test_a_bad_message_ends_only_its_own_connection(board, address, message, caplog):
    number = post(board).number
    with Watcher(address) as other, Watcher(address) as watcher:
        watcher.read()
        watcher.send(message.replace("NUMBER", str(number)))
        assert watcher.read() is None
        assert watcher.socket.close_code == 1008
        assert other.frame()["number"] == number
    assert not board.has_orders
    assert "Traceback" not in caplog.text


def test_orders_do_not_pile_up(board):
    for _ in range(1000):
        board.order(Reset())
    assert len(list(board.take_orders())) < 10


def test_the_number_of_viewers_is_bounded(address):
    def is_admitted():
        with Watcher(address) as watcher:
            return watcher.read() is not None

    with ExitStack() as stack:
        seven = [stack.enter_context(Watcher(address)) for _ in range(7)]
        with Watcher(address) as eighth, Watcher(address) as ninth:
            assert all(watcher.read() for watcher in (*seven, eighth))
            assert ninth.read() is None
            assert "8 pages" in ninth.socket.close_reason
        wait_for(is_admitted)


def test_the_number_of_connections_is_bounded(board, monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 3)
    monkeypatch.setattr(server, "_REQUEST_TIME", DEADLINE)
    with serving(board, port=0) as (address,):
        with connect(address), connect(address), connect(address):
            assert not is_served(address)
        wait_for(lambda: is_served(address))


def test_a_request_that_never_ends_is_dropped(board, monkeypatch):
    monkeypatch.setattr(server, "_REQUEST_TIME", 0.1)
    with (
        serving(board, port=0) as (address,),
        connect(address) as connection,
        suppress(ConnectionError),
    ):
        connection.sendall(b"GET / HTTP/1.1\r\n")
        assert connection.recv(100) == b""


def test_a_slow_browser_gets_the_newest_frame_and_holds_up_no_other(board, address):
    first = post(board)
    with Watcher(address) as slow, Watcher(address) as quick:
        assert slow.read()["frame"]["number"] == quick.frame()["number"] == first.number
        for _ in range(10):
            newest = post(board)
            assert quick.frame()["number"] == newest.number
        slow.send(kind="shown", frame=first.number)
        assert slow.read()["frame"]["number"] == newest.number


def test_a_vanished_browser_is_reset(board, address, monkeypatch):
    monkeypatch.setattr(handlers, "_CLIENT_TIMEOUT", 0.2)
    with Watcher(address) as watcher:
        watcher.read()
        wait_for(lambda: not board.watched, DEADLINE)


def test_a_frame_is_encoded_once_and_only_for_a_page_that_asks(board, address, monkeypatch):
    encoded, encode = [], cv2.imencode
    monkeypatch.setattr(cv2, "imencode", lambda *given: encoded.append(1) or encode(*given))

    def post_unseen():
        for _ in range(5):
            post(board)
            assert is_served(address)

    post_unseen()
    assert not encoded
    with Watcher(address) as one, Watcher(address) as two:
        assert one.read()["picture"] == two.read()["picture"]
        post_unseen()
    wait_for(lambda: not board.watched, DEADLINE)
    post_unseen()
    assert len(encoded) == 1


def test_a_busy_port_is_named_but_the_default_gives_way(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port} is in use"):
            Access(port=port)
        monkeypatch.setattr(access, "DEFAULT_PORT", port)
        with Access(port=port).listener as listener:
            assert listener.getsockname()[1] != port


@pytest.mark.parametrize("host", ["", " ", "a..b"])
def test_a_host_that_is_none_is_refused(host):
    with pytest.raises(InputError, match="host"):
        Access(host, 0)
