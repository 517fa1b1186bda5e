"""No camera is at hand: a pseudo-terminal stands in for its device, and a module for its driver."""

import os
from pathlib import Path

import pytest

from pafimocs_ros import InputError, open_source
from pafimocs_ros.media.live import devices
from pafimocs_ros.media.live import source as live_source

DRIVER = """
import os, time, numpy

def __getattr__(constant):
    return 0

class VideoCapture:
    def __init__(self, device, api):
        self.device, self.reads = device, 0
    isOpened = set = lambda *_: True
    get = lambda *_: 0.0

    def read(self):
        time.sleep(0.01)
        self.reads += 1
        there = os.path.exists(self.device) and self.reads > 2  # the first frames are damaged
        return there, numpy.full((6, 8, 3), 7, "u1") if there else None
"""


@pytest.fixture
def webcam(tmp_path, monkeypatch):
    near, far = os.openpty()
    monkeypatch.setattr(devices, "_DEVICES", tmp_path)
    monkeypatch.setattr(devices, "_VIDEO4LINUX", os.major(os.fstat(far).st_rdev))
    monkeypatch.setattr(live_source, "_STARTING", 60)
    (tmp_path / "video2").symlink_to(os.ttyname(far))
    yield tmp_path / "video2"
    os.close(near)
    os.close(far)


def test_a_missing_camera_lists_the_others(webcam):
    with pytest.raises(InputError, match=f"no camera at .*/video0: there is {webcam}"):
        open_source("0")
    webcam.unlink()
    with pytest.raises(InputError, match=r"no camera at .*: plug one in"):
        open_source("2")


def test_another_device_is_not_opened():
    with pytest.raises(InputError, match="is a device, but not a camera"):
        open_source(Path(os.devnull))


def test_a_camera_that_another_program_holds_names_it(webcam):
    with pytest.raises(InputError, match=rf"webcam 2 is busy: close .*\(process {os.getpid()}\)"):
        open_source("2")


def test_a_camera_gives_frames_until_it_is_unplugged(webcam, tmp_path, monkeypatch):
    (tmp_path / "cv2.py").write_text(DRIVER)
    monkeypatch.syspath_prepend(tmp_path)
    frames = iter(open_source(webcam, timeout=60))
    assert (next(frames).image == 7).all()
    webcam.unlink()
    with pytest.raises(InputError, match="video2 was unplugged"):
        list(frames)
