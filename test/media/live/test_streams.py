import os
import socket
import threading
import time
from pathlib import Path

import pytest
from streams import PASSWORD, NetworkCamera, number_of, numbered, wait_for

from pafimocs_ros import InputError, open_source
from pafimocs_ros.media.live import _capture, _connection
from pafimocs_ros.media.live import source as live_source
from pafimocs_ros.media.videos import writing_video

PATIENT = 60  # s
both_protocols = pytest.mark.parametrize("scheme", ["http", "rtsp"])


@pytest.fixture
def camera(monkeypatch, capfd):
    monkeypatch.setenv("no_proxy", "*")
    # The decoders then print all that they know.
    monkeypatch.setitem(_connection._DEFAULTS, "OPENCV_FFMPEG_DEBUG", "1")
    monkeypatch.setitem(_connection._DEFAULTS, "OPENCV_LOG_LEVEL", "DEBUG")
    monkeypatch.setattr(live_source, "_STARTING", PATIENT)
    with NetworkCamera() as camera:
        yield camera
    assert PASSWORD not in "".join(capfd.readouterr())


@both_protocols
def test_a_slow_reader_gets_the_newest_frame_and_outlasts_a_stall(camera, scheme):
    source = open_source(camera.address(scheme), timeout=PATIENT)
    assert (source.live, source.length) == (True, None)
    assert source.name == f"{scheme}://127.0.0.1:{camera.server_address[1]}/video"
    assert PASSWORD not in repr(source)
    frames = iter(source)
    seen = [next(frames)]
    camera.send_more(60)
    camera.flowing.clear()
    stalled_at = camera.sent
    resuming = threading.Timer(1, camera.flowing.set)
    resuming.start()
    while number_of(seen[-1].image) < stalled_at + 2:
        time.sleep(0.2)
        seen.append(next(frames))
    assert len(seen) < 30
    first = number_of(seen[0].image)
    assert [frame.index for frame in seen] == [number_of(frame.image) - first for frame in seen]
    stamps = [frame.stamp for frame in seen]
    assert stamps == sorted(set(stamps))
    assert stamps[-1] == pytest.approx(time.time(), abs=PATIENT)
    frames.close()
    wait_for(lambda: not camera.watching)
    assert camera.connections == 1


@both_protocols
def test_a_silent_stream_times_out(camera, scheme):
    source = open_source(camera.address(scheme), timeout=0.5)
    camera.flowing.clear()
    with pytest.raises(InputError, match=r"/video timed out: it sent no frame for 0\.5 s"):
        list(source)


def test_a_server_that_never_answers_times_out(monkeypatch):
    monkeypatch.setattr(live_source, "_STARTING", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(InputError, match="timed"):
        open_source(f"rtsp://127.0.0.1:{mute.getsockname()[1]}/video", timeout=0.5)


@both_protocols
def test_a_dropped_stream_says_so_and_can_be_read_again(camera, scheme):
    source = open_source(camera.address(scheme), timeout=PATIENT)
    camera.drop()
    with pytest.raises(InputError, match="/video dropped the connection"):
        list(source)
    assert next(iter(source)).index == 0
    assert camera.connections == 2


def test_the_wait_for_a_silent_stream_can_be_ended(camera):
    source = open_source(Path(camera.address()), timeout=3600)
    camera.flowing.clear()
    end = time.monotonic() + 0.5
    assert list(source.until(lambda: time.monotonic() > end))


def test_a_source_that_is_never_read_lets_go_of_the_camera(camera):
    open_source(camera.address(), timeout=PATIENT)
    wait_for(lambda: not camera.watching)


@pytest.mark.parametrize(
    ("address", "reason"),
    [
        ({"scheme": "rtsp", "password": f"{PASSWORD}!"}, "refuses the user name or password"),
        ({"scheme": "http", "password": f"{PASSWORD}!"}, "user name (or|and the) password"),
        ({"scheme": "rtsp", "path": f"other?pwd={PASSWORD}"}, "is not on that server"),
        ({"scheme": "rtsp", "path": "busy"}, "is busy or out of order"),
        ({"scheme": "http", "path": "busy"}, "is busy or out of order"),
        ({"scheme": "rtmp"}, "rtmp streams are not read; use RTSP or HTTP"),
    ],
)
def test_a_refusal_is_explained_without_the_password(camera, address, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        open_source(camera.address(**address))
    assert PASSWORD not in str(refusal.value)


def test_a_closed_port_is_named(camera):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="refuses the connection"):
            open_source(f"http://admin:{PASSWORD}@127.0.0.1:{closed.getsockname()[1]}/")


def test_a_video_on_a_server_plays_at_its_pace_and_ends(camera, tmp_path):
    with writing_video(tmp_path / "clip.avi", 20) as append:
        for number in range(20):
            append(numbered(number))
    camera.file = (tmp_path / "clip.avi").read_bytes()
    began = time.monotonic()
    frames = list(open_source(camera.address(path="file"), timeout=PATIENT))
    assert number_of(frames[-1].image) == 19
    assert time.monotonic() - began > 0.9


@pytest.mark.parametrize("path", ["video.h264", "video"])
def test_a_stamp_tells_when_the_frame_came_however_long_it_was_decoded(
    camera, monkeypatch, caplog, path
):
    monkeypatch.setenv("OPENCV_FFMPEG_THREADS", "4")  # old releases take one for each core
    sent = {}

    def picture(number):
        sent[number] = time.time()
        return numbered(number)

    camera.picture, camera.rate = picture, 200
    source = open_source(camera.address(path=path), timeout=PATIENT)
    camera.rate, first = 5, camera.sent + 2
    stamps = {}
    for frame in source:
        if number_of(frame.image) >= first:
            stamps[number_of(frame.image)] = frame.stamp
        if len(stamps) == 4:
            break
    assert all(stamp > sent[number] - 0.01 for number, stamp in stamps.items())
    assert any(stamp < sent.get(number + 1, 0) for number, stamp in stamps.items())
    lags = path == "video.h264" and not _capture.CHOOSES_THREADS and os.cpu_count() > 1
    assert ("the stamps allow for that" in caplog.text) == lags
