"""`pafimocs models`, on small stand-ins for the files and a server on loopback."""

import base64
import hashlib
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import pytest

from pafimocs_ros.networks import download, model_files
from pafimocs_ros.networks.download_sources import PUBLISHED
from pafimocs_ros.networks.model_files import FSANET, MODELS, NANOTRACK_V3, YUNET, model_folder

CONTENTS = {name: name.encode() * 3000 for name in PUBLISHED}
FIRST = YUNET.files[0]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Authorization"]))
        path = self.path.partition("?")[0]
        name = path.rpartition("/")[2]
        answer = self.server.answers.get(path, CONTENTS[name])
        if callable(answer):
            answer(self)
        else:
            self.begin(200, **{"Content-Length": len(answer)})
            self.wfile.write(answer)

    def begin(self, status, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Stands in for the publishers, with two addresses for each file, and for a mirror."""
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answers = [], {}
        server.address = f"http://127.0.0.1:{server.server_port}"
        publish_at(monkeypatch, f"{server.address}/first", f"{server.address}/second")
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def publish_at(monkeypatch, *places):
    for name, content in CONTENTS.items():
        stand_in = replace(
            PUBLISHED[name],
            size=len(content),
            sha256=hashlib.sha256(content).hexdigest(),
            addresses=tuple(f"{place}/{name}" for place in places),
        )
        monkeypatch.setitem(PUBLISHED, name, stand_in)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_fetch_fills_the_folder_that_an_empty_model_dir_means(pafimocs, server, tmp_path):
    before = pafimocs("models").out
    assert before.count(" missing\n") == len(CONTENTS)
    assert "pafimocs models fetch`" in before
    assert not server.requests
    assert not (tmp_path / "cache").exists()

    out = pafimocs("models", "fetch").out
    assert files_in(tmp_path / "cache/pafimocs_ros/models") == CONTENTS
    for model in MODELS:
        assert model.is_in("")
        assert f"{model.name} {model.purpose}.\n  Licence {model.licence}," in out
    assert pafimocs("models", "list").out.count(" present\n") == len(CONTENTS)

    pafimocs("models", "fetch")
    assert len(server.requests) == len(CONTENTS)


def test_the_second_address_stands_in_for_the_first(pafimocs, server):
    server.answers[f"/first/{FIRST}"] = lambda handler: handler.begin(403)
    pafimocs("models", "fetch")
    assert files_in(model_folder("")) == CONTENTS


def test_a_mirrors_login_is_sent_to_it_alone(pafimocs, server, tmp_path):
    moved = f"/moved/{FIRST}"
    server.answers[f"/my%20mirror/{FIRST}"] = lambda handler: handler.begin(302, Location=moved)
    mirror = server.address.replace("//", "//me:s%40cret@") + "/my mirror/?key=1"
    out = pafimocs("models", "fetch", "--from", mirror, "--to", tmp_path / "a/b").out
    assert files_in(tmp_path / "a/b") == CONTENTS
    login = "Basic " + base64.b64encode(b"me:s@cret").decode()
    assert server.requests[:2] == [(f"/my%20mirror/{FIRST}?key=1", login), (moved, None)]
    assert "cret" not in out
    assert f"Set model_dir to {tmp_path / 'a/b'}" in out


def break_off(handler):
    handler.begin(200, **{"Content-Length": len(CONTENTS[FIRST])})
    handler.wfile.write(CONTENTS[FIRST][:100])


def break_off_a_chunk(handler):
    handler.begin(200, **{"Transfer-Encoding": "chunked"})
    handler.wfile.write(b"ffff\r\nabc")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        pytest.param(CONTENTS[FIRST][::-1], "wrong checksum", id="changed"),
        pytest.param(CONTENTS[FIRST] + b"x", "wrong checksum", id="longer"),
        pytest.param(b"", "cut short", id="empty"),
        pytest.param(b"\n<html>Please log in", "web page", id="portal"),
        pytest.param(b"version https://git-lfs.github.com/spec/v1\n", "LFS pointer", id="lfs"),
        (break_off, "cut short"),
        (break_off_a_chunk, "transfer from 127.0.0.1"),
        (lambda handler: None, "transfer from 127.0.0.1"),
        (lambda handler: handler.begin(404), "HTTP status 404"),
    ],
)
def test_a_bad_file_is_not_kept_and_the_others_are(pafimocs, server, answer, cause):
    server.answers[f"/{FIRST}"] = answer
    error = pafimocs("models", "fetch", "--from", server.address, status=2).err
    assert FIRST in error
    assert cause in error
    assert set(files_in(model_folder(""))) == set(CONTENTS) - {FIRST}


@pytest.mark.parametrize("listening", [False, True])
def test_offline_is_one_line_with_the_way_out(pafimocs, monkeypatch, listening):
    monkeypatch.setattr(download, "_TIMEOUT", 0.2)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        if listening:
            mute.listen()
        publish_at(monkeypatch, f"http://127.0.0.1:{mute.getsockname()[1]}")
        error = pafimocs("models", "fetch", status=2).err
    assert "cannot be reached" in error
    assert "offline" in error
    assert "--from" in error
    assert files_in(model_folder("")) == {}


def test_an_interrupted_write_leaves_nothing(pafimocs, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(download.os, "fsync", interrupt)
    pafimocs("models", "fetch", status=130)
    assert files_in(model_folder("")) == {}


def test_another_file_of_the_same_name_is_kept(pafimocs, tmp_path, caplog):
    folder = tmp_path / "models"
    folder.mkdir()
    for content in b"mine", b"mine too":
        (folder / FIRST).write_bytes(content)
        assert "damaged" in pafimocs("models", "--model-dir", folder).out
        pafimocs("models", "fetch", "--to", folder)
    assert files_in(folder) == CONTENTS | {f"{FIRST}.old": b"mine", f"{FIRST}.old1": b"mine too"}
    assert f"kept as {FIRST}.old1" in caplog.text


@pytest.mark.parametrize("layout", ["fetched", "saved from a browser", "cloned"])
def test_a_folder_serves_without_the_network(pafimocs, server, tmp_path, layout):
    source = tmp_path / "a stick"
    for name, file in PUBLISHED.items():
        published = file.repository_path
        place = {"fetched": name, "cloned": published}.get(layout, published.split("/")[-1])
        (source / place).parent.mkdir(parents=True, exist_ok=True)
        (source / place).write_bytes(CONTENTS[name])
    pafimocs("models", "fetch", "--from", source.as_uri() if layout == "cloned" else source)
    assert files_in(model_folder("")) == CONTENTS
    assert not server.requests


@pytest.mark.parametrize("kind", ["folder", 403, 404, "offline"])
def test_what_was_complete_without_fsanet_still_serves(pafimocs, server, tmp_path, caplog, kind):
    old = {name: content for name, content in CONTENTS.items() if name not in FSANET.files}
    for name, content in old.items():
        (tmp_path / name).write_bytes(content)
    status = 503 if kind == "offline" else kind
    for path in (f"{place}/{name}" for place in ("", "/first", "/second") for name in FSANET.files):
        server.answers[path] = lambda handler: handler.begin(status)
    if kind == "offline":
        pafimocs("models", "fetch", "--to", tmp_path)
        assert files_in(tmp_path) == old
    else:
        pafimocs("models", "fetch", "--from", tmp_path if kind == "folder" else server.address)
        assert files_in(model_folder("")) == old
    assert caplog.text.count("FSA-Net") == 1


def test_a_bad_copy_of_fsanet_is_an_error(pafimocs, server):
    server.answers[f"/{FSANET.files[0]}"] = b"x"
    assert "cut short" in pafimocs("models", "fetch", "--from", server.address, status=2).err


def test_the_limits_of_the_training_data_are_stated(pafimocs):
    out = pafimocs("models").out
    assert "commercial use is an open question" in out
    assert "300W-LP, is for research" in out


def test_a_folder_that_lacks_files_gives_what_it_has(pafimocs, server, tmp_path):
    (tmp_path / FIRST).write_bytes(CONTENTS[FIRST])
    error = pafimocs("models", "fetch", "--from", tmp_path, status=2).err
    assert "6 of 7" in error
    assert f"not in {tmp_path}" in error
    assert list(files_in(model_folder(""))) == [FIRST]
    assert not server.requests


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["fetch", "--from", "missing"], "neither a folder nor"),
        (["fetch", "--from", ""], "empty"),
        (["fetch", "--from", "ftp://127.0.0.1/models"], "http[s]://"),
        (["fetch", "--from", "http://127.0.0.1:port/"], "http[s]://"),
        (["fetch", "--to", __file__], "not a folder"),
        (["fetch", "--to", f"{__file__}/models"], "cannot make"),
        (["list", "--from", "."], "belongs to"),
        (["remove"], "invalid choice"),
    ],
)
def test_bad_arguments_fetch_nothing(pafimocs, server, words, cause):
    assert cause in pafimocs("models", *words, status=2).err
    assert not server.requests


def test_an_opencv_that_is_too_old_is_named_with_the_cure(pafimocs, monkeypatch):
    monkeypatch.setattr(model_files, "has_onnxruntime", lambda: False)
    monkeypatch.setattr(cv2, "__version__", "4.6.0")
    out = pafimocs("models").out
    assert f"OpenCV 4.6.0 cannot run SFace, {NANOTRACK_V3.name}" in out
    assert 'install "onnxruntime' in out
