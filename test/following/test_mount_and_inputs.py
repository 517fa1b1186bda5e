"""Tilted and mirrored cameras, settings without effect, and readings that contradict each other."""

import cmath
import dataclasses
import math

import pytest
from following.loop import follow

from pafimocs_ros.following._consistency import ConsistencyCheck
from pafimocs_ros.following.control import Controller, TargetObservation
from pafimocs_ros.following.head import Head
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.following.simulation import SimulatedRobot, pacer


def approach(height, **values):
    """Return the distance over the floor and the bearing at which a base ends."""
    settings = FollowerSettings(enabled=True, **values)
    controller, robot = Controller(), SimulatedRobot(tilt=-math.radians(settings.camera_pitch))
    person, driven = cmath.rect(2.5, 0.3), 0.0
    for tick in range(450):
        right, down, ahead = robot.sees(person, height)
        right *= -1 if settings.invert_pan else 1
        for _ in range(settings.camera_roll // 90):
            right, down = down, -right
        controller.sighting = TargetObservation(right, down, ahead, tick / 30)
        controller.motion.measure(tick / 30, (driven, robot.heading, 0.0))
        robot.drive(*controller.step(tick / 30, settings)[1][:2], 1 / 30)
        driven += robot.forward / 30
    return cmath.polar((person - robot.place) * cmath.rect(1, -robot.heading))


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(
    ("pitch", "height", "roll"), [(30, 1.3, 0), (40, 1.3, 90), (45, 1.3, 180), (-25, -0.6, 270)]
)
def test_any_mount_ends_where_a_level_camera_does(pitch, height, roll, mirrored):
    ended = approach(height, camera_pitch=pitch, camera_roll=roll, invert_pan=mirrored)
    assert ended == pytest.approx(approach(0), abs=1e-6)
    assert ended == pytest.approx((1.25, 0), abs=0.05)


def test_a_mirrored_face_is_held_on_the_pictures_right_which_is_the_robots_left():
    assert approach(0, invert_pan=True, hold_right=0.2)[1] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("robot", ["odom", "head"])
def test_what_is_called_unused_changes_nothing(robot):
    settings = FollowerSettings(drive="head" if robot == "head" else "base")
    numbers = {name: getattr(settings, name) for name in settings.unused()}
    changed = {
        name: not value if isinstance(value, bool) else value + 0.2
        for name, value in numbers.items()
        if not isinstance(value, str)
    }
    plain = follow(pacer(), 2, robot, distance=1.2)
    other = follow(pacer(), 2, robot, **{"distance": 1.2} | changed)
    assert list(other.heading) == list(plain.heading)
    assert robot == "head" or list(other.forward) == list(plain.forward)


def test_no_setting_is_unused_by_both_drives():
    base = FollowerSettings(search_angle=1, rest_after=1)
    assert not base.unused().keys() & dataclasses.replace(base, drive="head").unused()


def test_a_new_target_that_is_too_near_is_not_driven_at():
    controller, settings = Controller(), FollowerSettings(enabled=True)
    controller.sighting = TargetObservation(0, 0, 4, 0)
    assert [controller.step(0, settings)[1].forward for _ in range(30)][-1] == settings.max_speed
    controller.change_target()
    controller.sighting = TargetObservation(0, 0, 0.5, 0.03)
    assert controller.step(0.03, settings)[1].forward <= 0


def accepted(*sources, seconds=4):
    """Return the readings that pass, of sources that are each a rate and a function of time."""
    check = ConsistencyCheck()
    readings = sorted(
        (time, angle(time))
        for order, (rate, angle) in enumerate(sources)
        for time in ((tick + 0.37 * order) / rate for tick in range(seconds * rate))
    )
    return [(time, angle) for time, angle in readings if check.accepts(time, [angle])]


@pytest.mark.parametrize("rate", [5, 10, 30, 200])
def test_brisk_motion_passes_from_one_source_and_from_two_that_agree(rate):
    source = rate, lambda time: math.sin(2 * time)
    assert len(accepted(source)) == 4 * rate
    assert len(accepted(source, source)) == 8 * rate


@pytest.mark.parametrize("gap", [0.1, 0.5, 3])
@pytest.mark.parametrize("rates", [(50, 10), (10, 50), (30, 30), (100, 1), (5, 5)])
def test_nothing_passes_once_two_sources_have_disagreed(rates, gap):
    passed = accepted((rates[0], lambda _: gap), (rates[1], lambda _: 0.0))
    assert max(time for time, _ in passed) < 0.4


def test_a_reset_is_believed_once_it_has_lasted():
    passed = accepted((10, lambda time: time + 20 * (time < 1)))
    assert [time for time, _ in passed if 0.85 < time < 1.35] == [0.9, 1.2, 1.3]


def test_an_angle_is_plausible_up_to_well_beyond_its_limit():
    judged = [Head.is_plausible("head_pan_joint", each, FollowerSettings()) for each in (3, -3, 5)]
    assert judged == [True, True, False]
