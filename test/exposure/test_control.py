"""The control law in closed loop with simulated cameras and an idealised tracker."""

import itertools

import numpy as np
import pytest
from exposure.cameras import CAMERAS, CameraRos, OldKernel, UsbCam, V4l2Camera
from exposure.rig import HIGH, LOW, Rig, frames_to_settle, overshoots

from pafimocs_ros.exposure.metering import meter
from pafimocs_ros.exposure.session import ExposureState

# Stops of backlight, the time that the face needs, and the step that its light then takes.
SCENES = [(6, 0.012, 3), (7, 0.06, 3), (8, 0.0004, -3), (9, 0.018, -3)]


def settled(camera, **options):
    rig = Rig(camera, **options)
    for _ in range(20):
        levels = rig.run(0.5)
        if all(rig.tracked[-30:]) and not frames_to_settle(levels):
            rig.run(0.5)
            return rig
    raise AssertionError("the face did not settle")


@pytest.mark.slow
@pytest.mark.parametrize("kind", CAMERAS)
def test_a_backlit_face_is_found_and_kept_level_through_steps(kind):
    found, settling, swings = [], [], []
    for delay, (stops, face_time, step) in itertools.product(range(1, 6), SCENES):
        rig = Rig(kind(delay=delay), stops, face_time)
        while not any(rig.tracked) and len(rig.tracked) < 150:
            rig.run(0.1)
        found.append(rig.tracked.index(True) / 30)
        assert LOW <= rig.run(1.2)[-1] <= HIGH
        for rig.face_stops in (step, 0):
            levels = rig.run(1.3)
            settling.append(frames_to_settle(levels) / 30)
            swings.append(overshoots(levels))
    print(f"found in {max(found):.2f} s, settled in {max(settling):.2f} s, {max(swings)} over")
    assert max(found) <= 5
    assert 0 < max(settling) <= 1
    assert max(swings) <= 1


@pytest.mark.parametrize(
    ("camera", "options"),
    [
        (lambda: V4l2Camera(delay=12), {}),
        (lambda: V4l2Camera(delay=5), {"rate": 10}),
        (lambda: CameraRos(gamma=1), {"face_time": 0.004}),
        (lambda: OldKernel(gamma=1.5), {"face_time": 0.025}),
        (V4l2Camera, {"face_time": 0.00028}),
    ],
    ids=["long delay", "slow camera", "no gamma", "steep gain", "coarse time"],
)
def test_an_awkward_camera_does_not_hunt(camera, options):
    rig = settled(camera(), **options)
    for rig.face_stops in (-1.5, -0.7, 0.3):
        levels = rig.run(3)
        assert overshoots(levels) <= 1
        assert LOW <= levels[-1] <= HIGH
        requests = len(rig.camera.requests)
        rig.run(2)
        assert len(rig.camera.requests) == requests


def test_a_face_that_turns_all_white_is_found_again_by_the_search():
    rig = settled(CameraRos(gamma=1), face_time=0.004)
    rig.face_stops = 3
    seconds = frames_to_settle(rig.run(6)) / 30
    print(f"settled in {seconds:.2f} s after a loss")
    assert not all(rig.tracked[-180:])
    assert seconds < 4


def test_flicker_and_a_flash_are_let_pass():
    rig = settled(V4l2Camera())
    requests = len(rig.camera.requests)
    for rig.face_stops in [0.2, -0.2] * 20 + [2, 2] + [0] * 10:
        rig.run(1 / 30)
    assert len(rig.camera.requests) == requests


def test_light_that_fades_slowly_is_followed():
    rig = settled(V4l2Camera(delay=5), face_time=0.002)
    levels = [rig.run(1 / 30)[0] for rig.face_stops in np.linspace(0, -5, 300)]
    assert frames_to_settle(levels) == 0


def test_a_well_lit_face_leaves_the_camera_to_itself():
    rig = Rig(V4l2Camera(), stops=0)
    rig.run(4)
    assert rig.camera.requests == []
    assert rig.session.state is ExposureState.AUTOMATIC


@pytest.mark.parametrize("face_time", [0.0003, 0.01, 0.15])
def test_a_face_that_is_seen_but_dark_is_taken_over(face_time):
    rig = Rig(V4l2Camera(), stops=2.5, face_time=face_time)
    assert rig.run(0.3)[-1] < LOW
    assert rig.tracked[-1]
    assert LOW <= rig.run(5)[-1] <= HIGH


def test_a_camera_that_was_set_by_hand_needs_no_guess():
    camera = V4l2Camera()
    camera.values |= {"auto_exposure": 1, "exposure_time_absolute": 200, "gain": 25}
    rig = Rig(camera, face_time=0.16)
    levels = rig.run(1)
    assert min(levels) > 0.9 * levels[0]
    assert LOW <= levels[-1] <= HIGH


def test_a_face_that_a_slow_detector_finds_late_is_not_passed_over():
    rig = Rig(V4l2Camera(delay=5), face_time=0.0008)
    rig.tracker.frames_to_find = 20
    assert LOW <= rig.run(5)[-1] <= HIGH


@pytest.mark.parametrize(("rate", "longest"), [(30, 0.02), (90, 0.01)])
def test_gain_comes_only_after_the_longest_time(rate, longest):
    rig = settled(V4l2Camera(), face_time=0.004, rate=rate)
    assert rig.camera.gain == 1
    rig.face_stops = -4
    assert LOW <= rig.run(2)[-1] <= HIGH
    assert rig.camera.seconds == pytest.approx(longest, rel=0.02)
    assert rig.camera.gain > 2


def test_a_lowered_bound_moves_time_to_gain():
    rig = settled(CameraRos(), face_time=0.015)
    rig.change(max_exposure_time=0.005)
    assert frames_to_settle(rig.run(1)) == 0
    assert rig.camera.seconds == pytest.approx(0.005)


@pytest.mark.parametrize(("max_gain", "factor"), [(0, 1), (25, 2)])
def test_a_face_beyond_the_bounds_is_reported_and_winds_nothing_up(max_gain, factor):
    rig = settled(V4l2Camera(), max_gain=max_gain)
    rig.face_stops = -4
    rig.run(3)
    assert (rig.camera.gain, rig.session.controller.limit) == (factor, 1)
    assert not rig.session.past_problem
    rig.face_stops = 0
    assert frames_to_settle(rig.run(2)) <= 30
    assert rig.session.controller.limit == 0


def test_a_camera_without_gain_is_controlled_by_time():
    camera = UsbCam()
    del camera.values["gain"]
    camera.write = lambda values: camera.values.update(values)
    assert settled(camera).camera.gain == 1


def test_the_exposure_is_held_while_the_face_is_hidden_for_a_moment():
    rig = settled(V4l2Camera())
    requests = len(rig.camera.requests)
    for rig.tracker.present in (False, True):
        rig.run(1.5)
    assert rig.tracked[-1]
    assert len(rig.camera.requests) == requests


def test_an_empty_room_is_searched_now_and_then():
    rig = Rig(V4l2Camera())
    rig.tracker.present = False
    own = [bool(rig.run(0.1)) and rig.camera.manual_exposure() is None for _ in range(270)]
    assert [each for each, _ in itertools.groupby(own)] == [True, False, True, False, True]
    assert np.mean(own) > 0.7
    rig.tracker.present = True
    assert LOW <= rig.run(6)[-1] <= HIGH


def test_searching_can_be_turned_off():
    rig = Rig(V4l2Camera(), search_interval=0)
    rig.run(3)
    assert rig.camera.requests == []

    rig = settled(V4l2Camera())
    rig.change(search_interval=0)
    rig.tracker.present = False
    rig.run(2.2)
    assert rig.camera.manual_exposure() is None


def test_the_meter_leaves_out_the_rim():
    crop = np.full((20, 20, 3), 255, np.uint8)
    crop[3:17, 3:17] = 50
    assert meter(crop) == pytest.approx((50, 0))
    assert meter(crop).stops_above(100) == pytest.approx(-2.2)
    assert meter(crop[:1, :1, 0]) == (255, 1)
