from pathlib import Path

import pytest

from pafimocs_ros.media.live.addresses import is_live, public_name


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("rtsp://admin:secret@cam:554/live/main", "rtsp://cam:554/live/main"),
        ("RTSP://admin:se@cr/et#secret@cam/1", "rtsp://cam/1"),
        ("http://secret@[::1]:8080", "http://[::1]:8080"),
        ("http://cam/video.cgi?user=admin&pwd=secret", "http://cam/video.cgi?***"),
        ("http://cam/video.cgi?pwd=secret@secret", "http://***"),
        ("rtsp://cam/user=admin_password=secret_channel=1.sdp", "rtsp://cam/***"),
        ("rtsp://cam/live;token=secret", "rtsp://cam/live;***"),
        ("rtsp://admin:secret?secret@cam/1", "rtsp://***"),
        ("0", "webcam 0"),
        ("/dev/v4l/by-id/usb-camera", "/dev/v4l/by-id/usb-camera"),
    ],
)
def test_a_live_source_is_named_without_its_password(address, name):
    assert is_live(address)
    assert public_name(address) == name
    assert "secret" not in public_name(Path(address))


def test_a_recording_may_be_named_like_a_webcam(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "0").mkdir()
    assert not any(map(is_live, ["0", "2024", "walk.mp4", "take:/1", "http.mp4"]))
