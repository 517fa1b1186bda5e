"""`pafimocs view`, in a process of its own."""

import functools
import math
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
import pytest
from recordings import QUICK
from streams import PASSWORD, NetworkCamera, wait_for
from viewers import (
    DEADLINE,
    LEFT_FACE,
    RIGHT_FACE,
    Watcher,
    chromium,
    moved,
    opened,
    printed_address,
    two_people,
)

import pafimocs_ros

PATIENT = "--timeout", str(DEADLINE), *QUICK

THE_ONLY_AREA = "(all) => all.length === 1 && all[0].getBoundingClientRect().toJSON()"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def viewing(source, log, *options):
    """Yield the printed address. Ctrl-C must then end the command cleanly."""
    command = [sys.executable, "-m", "pafimocs_ros", "view", source, "--port", "0", *options]
    environment = os.environ | {"PYTHONPATH": str(Path(pafimocs_ros.__file__).parents[1])}
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
    try:
        wait_for(lambda: printed_address(log.read_text()) or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield printed_address(log.read_text())
        process.send_signal(signal.SIGTERM)  # which acts as Ctrl-C, and no shell has ignored
        assert process.wait(DEADLINE) == 0
        assert "Traceback" not in log.read_text()
    finally:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_user_drags_clicks_and_resets_in_a_recording(tmp_path, browser):
    (recording := tmp_path / "two people").mkdir()
    for index in range(30):
        picture = two_people(4 * math.sin(2 * math.pi * index / 30))
        cv2.imwrite(str(recording / f"{index}.jpg"), picture)
    with (
        viewing(recording, tmp_path / "log", "--box", str(LEFT_FACE), *PATIENT) as address,
        opened(browser, address) as tab,
    ):
        wait_for(lambda: tab.is_tracking(LEFT_FACE))
        assert tab.text("title") == str(recording)
        for name in ("picture", "relit"):
            wait_for(lambda name=name, before=tab.pixels(name): tab.pixels(name) != before)  # noqa: B008
        assert tab.page.get_attribute("#particles", "d").count("M") > 1

        # The detector may lose the face between the look and the click, so a user tries again.
        wait_for(lambda: not tab.click_if_offered(RIGHT_FACE) and tab.is_tracking(RIGHT_FACE, 0.4))

        cap = LEFT_FACE._replace(y=30, h=50)  # no face, so that only a drag can have chosen it
        with tab.dragging(cap):
            pass
        wait_for(lambda: tab.is_tracking(cap, 0.75))

        assert "picked by hand" in tab.text("track")

        tab.reset("forgotten")
        tab.wait_for_text("state", "Waiting for a pick")
        assert tab.page.get_attribute("#target", "visibility") == "hidden"


@pytest.mark.slow
def test_a_box_drawn_on_the_first_frame_is_copied_as_the_command_takes_it(tmp_path, browser):
    (recording := tmp_path / "walk").mkdir()
    for index in range(20):
        cv2.imwrite(str(recording / f"{index}.jpg"), two_people(-4 * index))
    launch_form = "--box", f"initial_box:={LEFT_FACE}"
    with (
        viewing(recording, tmp_path / "log", *launch_form, *PATIENT) as address,
        opened(browser, address, permissions=["clipboard-read"]) as tab,
    ):
        wait_for(lambda: tab.is_tracking(LEFT_FACE))
        tab.page.click("#play")
        tab.wait_for_text("link", "paused")
        tab.page.fill("#seek", "19")
        tab.wait_for_text("position", "Frame 19 of 19")
        tab.page.click("#back")
        tab.wait_for_text("position", "Frame 18 of 19")
        with tab.dragging(moved(RIGHT_FACE, -72)):
            pass
        wait_for(lambda: tab.is_tracking(moved(RIGHT_FACE, -72)))
        tab.page.click("#copy")
        tab.wait_for_text("notice", "first frame")
        tab.wait_for_text("position", "Frame 0 of 19")

        with tab.dragging(RIGHT_FACE):
            pass
        wait_for(lambda: tab.is_tracking(RIGHT_FACE))
        for _ in range(8):
            tab.page.click("#forward")
        tab.wait_for_text("position", "Frame 8 of 19")
        assert tab.is_tracking(moved(RIGHT_FACE, -32))
        tab.page.click("#copy")
        copied = tab.page.evaluate("navigator.clipboard.readText()")
        tab.page.click("#play")
        tab.wait_for_text("link", "connected")

    with viewing(recording, tmp_path / "log", copied, *QUICK) as address, Watcher(address) as page:
        start = page.watch_until(lambda packet: packet["playback"])["playback"]["start_box"]
    assert start == pytest.approx(RIGHT_FACE, abs=1)


@pytest.mark.slow
def test_a_known_person_is_named_and_a_click_follows_the_other(tmp_path, browser, real_data):
    for folder in ("people", "frames"):
        (tmp_path / folder).mkdir()
    photographs = real_data / "faces" / "identity"
    shutil.copy(photographs / "s1" / "1.png", tmp_path / "people" / "Ada.png")
    picture = np.full((240, 480), 60, np.uint8)
    for name, left in (("s1", 60), ("s2", 320)):
        picture[60:172, left : left + 92] = cv2.imread(str(photographs / name / "3.png"), 0)
    for index in range(100):
        cv2.imwrite(str(tmp_path / "frames" / f"{index}.jpg"), picture)
    options = "--people", tmp_path / "people", "--set", f"model_dir={real_data / 'models'}"
    with (
        viewing(tmp_path / "frames", tmp_path / "log", *options, *PATIENT) as address,
        opened(browser, address) as tab,
    ):
        tab.wait_for_text("labels", "Ada")
        tab.page.locator('#headings [visibility="visible"]').nth(1).wait_for(state="attached")
        for label, answer, on_left in ((r"^\d+$", "face", False), ("Ada", "Ada", True)):
            buttons = tab.page.locator("#labels button", has_text=re.compile(label))
            # A name is withheld while it is checked again.
            area = wait_for(functools.partial(buttons.evaluate_all, THE_ONLY_AREA))
            tab.page.mouse.click(area["x"] + area["width"] / 2, area["y"] + area["height"] / 2)
            tab.wait_for_text("notice", f"Following {answer}")
            wait_for(lambda on_left=on_left: (tab.drawn_box().x < 240) == on_left)
        tab.wait_for_text("track", "Ada · picked by hand")
    assert "Ada" not in (tmp_path / "log").read_text()


@pytest.mark.slow
def test_a_stream_that_stalls_or_drops_is_reported_and_taken_up_again(tmp_path):
    picture, log = two_people(), tmp_path / "log"
    with (
        NetworkCamera(lambda _: picture, rate=10) as camera,
        viewing(
            camera.address(), log, "--box", str(LEFT_FACE), "--timeout", "4", *QUICK
        ) as address,
        Watcher(address) as watcher,
    ):
        packets = [watcher.watch_until(lambda packet: packet["frame"])]
        for fail in (camera.drop, camera.flowing.clear):
            fail()
            packets.append(watcher.watch_until(lambda packet: "Trying again" in packet["problem"]))
            camera.flowing.set()
            watcher.watch_until(lambda packet: not packet["problem"])
            assert watcher.frame("tracking")["track_id"] == 1
    assert "127.0.0.1" in packets[0]["title"]
    assert PASSWORD not in str(packets) + log.read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--box", "900,900,20,20"], "outside"),
        (["--port", "70000"], "65535"),
        (["--host", ""], "host"),
    ],
)
def test_bad_input_is_refused_before_an_address_is_printed(pafimocs, sequence, options, cause):
    result = pafimocs("view", sequence, "--port", "0", *QUICK, *options, status=2)
    assert cause in result.err
    assert not result.out
