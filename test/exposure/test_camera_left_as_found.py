"""No driver's quirk and no killed run leaves the camera changed."""

import pytest
from exposure.cameras import CAMERAS, DeafUsbCam, OldLibcamera, UsbCam, V4l2Camera
from exposure.rig import HIGH, LOW, Rig

from pafimocs_ros.exposure.session import ExposureSession


def rig_with_file(camera, file, **options):
    rig = Rig(camera, face_time=0.08, **options)
    rig.session = rig.loop.session = ExposureSession(camera, rig.session.settings, file)
    return rig


def killed_while_metering(camera, file):
    assert LOW <= rig_with_file(camera, file).run(3.5)[-1] <= HIGH
    assert camera.gain > 1
    return camera


@pytest.mark.parametrize("present", [False, True], ids=["empty room", "dark face"])
def test_a_driver_that_ignores_the_time_keeps_its_gain(present):
    rig = Rig(DeafUsbCam(), stops=3)
    rig.tracker.present = present
    rig.run(20)
    rig.session.close()
    assert rig.camera.requests
    assert rig.camera.own_gain == 64


def test_a_hidden_gain_is_used_once_a_shorter_time_has_shown():
    rig = Rig(UsbCam(), face_time=0.08)
    assert LOW <= rig.run(3.5)[-1] <= HIGH
    first = next(index for index, each in enumerate(rig.camera.requests) if "gain" in each)
    assert len({each["exposure"] for each in rig.camera.requests[1:first]}) > 1


@pytest.mark.parametrize("gain", [1.0, None], ids=["gain set", "gain unset"])
def test_an_old_libcamera_gets_its_automatic_gain_back(gain):
    camera = OldLibcamera()
    camera.values["AnalogueGain"], camera.applied = gain, {"AnalogueGain": 1.0}
    rig = Rig(camera, face_time=0.08)
    rig.run(3.5)
    assert camera.fixed_gain > 1
    rig.session.close()
    assert camera.manual_exposure() is None
    assert camera.fixed_gain is None


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("kind", CAMERAS)
def test_the_next_run_puts_back_what_a_killed_one_left(kind, enabled, tmp_path):
    camera = killed_while_metering(kind(), tmp_path / "undo.json")
    rig = rig_with_file(camera, tmp_path / "undo.json", enabled=enabled)
    rig.run(2)
    rig.session.close()
    assert camera.values == kind().values
    assert camera.manual_exposure() is None
    assert list(tmp_path.iterdir()) == []


def test_an_exposure_that_was_set_by_hand_since_then_stays(tmp_path):
    camera = killed_while_metering(V4l2Camera(), tmp_path / "undo.json")
    camera.write({"exposure_time_absolute": 40})
    chosen = dict(camera.values)
    rig = rig_with_file(camera, tmp_path / "undo.json")
    rig.run(2)
    rig.session.close()
    assert camera.values == chosen


@pytest.mark.parametrize("text", ["", "[]", '{"written": 1, "requests": 2}', "\xff"])
def test_a_damaged_file_is_named_and_changes_nothing(tmp_path, text):
    (tmp_path / "undo.json").write_text(text, encoding="latin-1")
    rig = rig_with_file(V4l2Camera(), tmp_path / "undo.json")
    rig.run(0.1)
    assert "cannot read" in rig.session.undo_problem
    assert rig.camera.requests == []


def test_a_file_that_cannot_be_written_is_named_and_the_face_still_exposed(tmp_path):
    (tmp_path / "home").touch()
    rig = rig_with_file(V4l2Camera(), tmp_path / "home" / "undo.json")
    assert LOW <= rig.run(3.5)[-1] <= HIGH
    assert "cannot write" in rig.session.undo_problem
