"""Finding the driver, putting its settings back, and what goes wrong with it."""

import re
from pathlib import Path

import pytest
import yaml
from exposure.cameras import CAMERAS, CameraRos, Industrial, RealSense, UsbCam, V4l2Camera
from exposure.rig import HIGH, LOW, Rig

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.exposure.drivers import DriverError
from pafimocs_ros.exposure.session import ExposureState
from pafimocs_ros.exposure.settings import ExposureSettings

ROOT = Path(__file__).parents[2]


def metering(camera, **options):
    rig = Rig(camera, **options)
    assert LOW <= rig.run(3.5)[-1] <= HIGH
    assert rig.session.state is ExposureState.METERING
    return rig


def fail(*_):
    raise DriverError("is absent")


@pytest.mark.parametrize("kind", CAMERAS)
@pytest.mark.parametrize("ending", ["closed", "disabled", "tracker silent"])
def test_the_settings_are_put_back(kind, ending):
    rig = metering(kind(), face_time=0.08)
    assert rig.camera.gain > 1
    if ending == "closed":
        rig.session.close()
    else:
        rig.change(enabled=ending != "disabled")
        rig.session.check(3.5 if ending == "disabled" else 7)
    assert rig.camera.values == kind().values
    assert rig.camera.manual_exposure() is None


@pytest.mark.parametrize(
    ("kind", "manual"),
    [
        (V4l2Camera, {"auto_exposure": 1, "exposure_time_absolute": 1, "gain": 5}),
        (CameraRos, {"AeEnable": False, "ExposureTime": 100, "AnalogueGain": 1.5}),
    ],
)
def test_a_camera_that_was_set_by_hand_gets_those_values_back(kind, manual):
    camera = kind()
    camera.values |= manual
    camera.write(manual)
    before = camera.manual_exposure()
    metering(camera).session.close()
    assert camera.manual_exposure() == before


def test_a_gain_that_cannot_be_read_is_touched_only_if_needed_and_not_left_high():
    rig = metering(UsbCam())
    assert not any("gain" in request for request in rig.camera.requests)
    rig.face_stops = -3
    rig.run(1)
    assert rig.camera.own_gain > 0
    rig.session.close()
    assert rig.camera.own_gain == 0


def test_nothing_is_done_until_it_is_enabled():
    rig = Rig(V4l2Camera(), enabled=False)
    rig.run(2)
    assert rig.camera.requests == []
    rig.change(enabled=True)
    assert LOW <= rig.run(3)[-1] <= HIGH


@pytest.mark.parametrize("kind", [kind for kind in CAMERAS if kind is not Industrial])
def test_the_driver_is_told_by_its_parameters(kind):
    rig = Rig(kind(), driver="auto")
    rig.run(0.1)
    assert rig.session.camera.profile.driver == kind.driver


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        (UsbCam, {"driver": "camera_ros"}, "no parameter ExposureTime: set driver to usb_cam"),
        (UsbCam, {"driver": "custom", "exposure_parameter": "nil"}, "has no parameter nil"),
        (Industrial, {"exposure_parameter": "shutter_mode"}, "not a number"),
        (Industrial, {"auto_parameter": "decibels"}, "manual_value must be a finite number"),
    ],
)
def test_parameters_that_do_not_fit_are_named(kind, settings, words):
    rig = Rig(kind(), **settings)
    rig.run(1.5)
    assert words in rig.session.problem
    assert rig.camera.requests == []


def test_a_depth_module_is_not_taken_for_a_colour_camera():
    camera = RealSense()
    del camera.values["rgb_camera.exposure"]
    rig = Rig(camera, driver="auto")
    rig.session.check(0)
    assert "set driver to custom" in rig.session.problem


def test_a_refusal_is_named_and_the_camera_handed_back():
    camera = V4l2Camera()
    write = camera.write
    camera.write = lambda values: fail() if values.get("gain") else write(values)
    rig = metering(camera)
    rig.face_stops = -3
    rig.run(1)
    assert rig.session.problem == "is absent"
    assert camera.values == V4l2Camera().values
    camera.write = write
    assert LOW <= rig.run(8)[-1] <= HIGH
    assert (rig.session.problem, rig.session.past_problem) == ("", "is absent")
    rig.run(15)
    assert not rig.session.past_problem


def test_a_value_that_was_taken_without_an_answer_is_put_back():
    camera = V4l2Camera()
    write = camera.write

    def take_and_vanish(values):
        write(values)
        camera.read = camera.write = fail
        fail()

    camera.write = take_and_vanish
    rig = Rig(camera)
    rig.run(2)
    assert camera.values["auto_exposure"] == 1
    del camera.read, camera.write
    rig.run(0.5)
    assert camera.values == V4l2Camera().values


@pytest.mark.parametrize("keeps_values", [False, True], ids=["afresh", "from the device"])
def test_a_driver_that_comes_back_is_controlled_again(keeps_values):
    rig = metering(V4l2Camera())
    rig.camera.read = rig.camera.write = fail
    rig.run(1)
    assert rig.session.state is ExposureState.WAITING
    with pytest.raises(DriverError):
        rig.session.close()
    del rig.camera.read, rig.camera.write
    if not keeps_values:
        rig.camera.values = V4l2Camera().values
    assert LOW <= rig.run(3)[-1] <= HIGH
    rig.session.close()
    assert rig.camera.values == V4l2Camera().values


def test_a_restart_too_quick_to_see_is_named_and_its_values_are_the_ones_to_put_back():
    rig = metering(V4l2Camera())
    restarted = V4l2Camera().values | {"auto_exposure": 0, "gain": 30}
    rig.camera.values = dict(restarted)
    assert LOW <= rig.run(3)[-1] <= HIGH
    assert "has restarted" in rig.session.past_problem
    rig.session.close()
    assert rig.camera.values == restarted


def test_a_driver_that_takes_values_and_does_nothing_is_named():
    camera = UsbCam()
    camera.manual_exposure = lambda: None
    rig = Rig(camera, stops=3)
    rig.run(3)
    assert re.search("picture does not change.*use v4l2_camera", rig.session.problem)
    assert camera.values == UsbCam().values


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"camera_node": "my camera"}, "camera_node must name a node"),
        ({"camera_node": "/camera/"}, "camera_node must name a node"),
        ({"driver": "custom"}, "needs exposure_parameter"),
        ({"gain_parameter": "gain"}, "needs driver to be custom"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        ExposureSettings(**settings)


def test_a_manual_value_may_be_given_without_quotes():
    assert [ExposureSettings(manual_value=v).manual_value for v in (False, 1)] == ["false", "1"]


def test_the_shipped_file_and_the_page_hold_the_defaults():
    defaults = ExposureSettings().as_values()
    shipped = yaml.safe_load((ROOT / "config" / "exposure.yaml").read_text(encoding="utf-8"))
    assert shipped["/**"]["ros__parameters"] == defaults
    page = (ROOT / "docs" / "light.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `(\w+)` \| `([^`]*)` \|", page, re.MULTILINE))
    assert {name: yaml.safe_load(listed[name]) for name in defaults} == defaults
