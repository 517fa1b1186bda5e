"""`track` on a stream that stalls and drops, and the verbs that need a recording."""

import json
import os
import signal
import subprocess
import sys

import pytest
from recordings import FIRST_BOX, QUICK, VIDEO, read_rows
from streams import PASSWORD, NetworkCamera, wait_for

from pafimocs_ros import open_source

STILL = VIDEO.image(0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "ending", "status", "reason"),
    [
        ("http", "ctrl-c", 0, ""),
        ("rtsp", "term in a stall", 0, ""),
        ("http", "stall", 2, "timed out: it sent no frame for 6 s"),
        ("rtsp", "drop", 2, "dropped the connection"),
    ],
)
def test_however_a_stream_ends_the_results_are_whole(tmp_path, scheme, ending, status, reason):
    with NetworkCamera(lambda _: STILL) as camera:
        words = ["track", camera.address(scheme), "--box", FIRST_BOX, "--out", tmp_path, "--video"]
        words += [*QUICK, "--timeout", "6" if ending == "stall" else "600"]
        process = subprocess.Popen(
            [sys.executable, "-m", "pafimocs_ros", *words],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env={**os.environ, "no_proxy": "*", "OPENCV_FFMPEG_DEBUG": "1"},
            start_new_session=True,
        )
        try:
            wait_for(lambda: any(tmp_path.glob(".partial-*/track.mp4")))
            camera.send_more(25)
            if "stall" in ending:
                camera.flowing.clear()
            if ending == "drop":
                camera.drop()
            elif ending != "stall":  # to the whole group, as from a terminal
                os.killpg(process.pid, signal.SIGINT if ending == "ctrl-c" else signal.SIGTERM)
            output = process.communicate(timeout=120)[0]
        finally:
            process.kill()
    assert process.returncode == status, output
    assert reason in output
    files = sorted(tmp_path.iterdir())
    assert [file.name for file in files] == ["summary.json", "track.csv", "track.mp4"]
    rows, summary = read_rows(files[1]), json.loads(files[0].read_text())
    assert len(rows) == summary["frames"] == len(list(open_source(files[2]))) > 0
    assert (rows[-1]["state"], None in rows[-1].values()) == ("tracking", False)
    assert summary["input"].startswith(f"{scheme}://127.0.0.1:")
    assert PASSWORD not in output
    assert not any(PASSWORD.encode() in file.read_bytes() for file in files)


@pytest.mark.parametrize(
    "words", ["check @ --expect a.csv", "evaluate @ --out a", "analyze @ --out a", "bench @"]
)
def test_a_verb_that_needs_a_recording_says_so(pafimocs, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    with NetworkCamera() as camera:
        for source in ("0", "/dev/video0", camera.address("rtsp")):
            error = pafimocs(*words.replace("@", source).split(), status=2).err
            assert f"is a live source, and pafimocs {words.split()[0]} needs a recording" in error
            assert PASSWORD not in error
    assert camera.connections == 0


@pytest.mark.parametrize(
    "words",
    ["@", "track a --face --out b @", "track a --face --out b --config=@", "track a --box @"],
)
def test_an_address_in_the_wrong_place_hides_its_password(pafimocs, words):
    with NetworkCamera() as camera:
        error = pafimocs(*words.replace("@", camera.address()).split(), status=2).err
    assert "127.0.0.1" in error
    assert PASSWORD not in error


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (f"admin:{PASSWORD}@127.0.0.1/video", "admin:***@127.0.0.1/video does not exist"),
        (f"rtsp//admin:{PASSWORD}@127.0.0.1/video", "does not exist"),
        (f"rtspsrc user-pw={PASSWORD} ! appsink", "GStreamer pipelines are not read"),
    ],
)
def test_what_is_not_quite_an_address_hides_its_password(pafimocs, tmp_path, source, reason):
    error = pafimocs("track", source, "--face", "--out", tmp_path, status=2).err
    assert reason in error
    assert PASSWORD not in error
