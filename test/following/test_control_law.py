import dataclasses
import math
from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pafimocs_ros import InputError
from pafimocs_ros.following.control import Controller, Speeds, Status, TargetObservation
from pafimocs_ros.following.settings import FollowerSettings

ENABLED = FollowerSettings(enabled=True)
PERIOD = 1 / ENABLED.rate


def seeing(right=0.0, down=0.0, ahead=ENABLED.distance, time=0.0):
    controller = Controller()
    controller.sighting = TargetObservation(right, down, ahead, time)
    return controller


def settled(controller, settings=ENABLED):
    return [controller.step(0.0, settings)[1] for _ in range(60)][-1]


def drive(face, delay, settings=ENABLED, seconds=20):
    """Close the loop around a base that starts at the origin; return bearings and distances."""
    controller, place, heading, history = Controller(), 0j, 0.0, []
    under_way = deque([Speeds()] * round(delay / PERIOD))
    for now in np.arange(0, seconds, PERIOD):
        relative = (face - place) * np.exp(-1j * heading)
        history.append((np.angle(relative), abs(relative)))
        controller.sighting = TargetObservation(-relative.imag, 0.0, relative.real, now)
        under_way.append(controller.step(now, settings)[1])
        speeds = under_way.popleft()
        heading += speeds.pan * PERIOD
        place += speeds.forward * PERIOD * np.exp(1j * heading)
    return np.transpose(history)


def test_speeds_are_gain_times_the_error_beyond_the_dead_band():
    sideways = settled(seeing(right=-1.2 * math.sin(0.22), ahead=1.2 * math.cos(0.22)))
    assert sideways == pytest.approx(Speeds(pan=2.0 * 0.2))
    assert settled(seeing(down=1.2 * math.tan(0.12))) == pytest.approx(Speeds(tilt=2.0 * 0.1))
    assert settled(seeing(ahead=1.6)) == pytest.approx(Speeds(forward=0.8 * 0.25))
    assert settled(seeing(ahead=1.0)) == pytest.approx(Speeds(forward=0.8 * -0.05))


def test_nothing_moves_inside_the_dead_bands():
    assert settled(seeing(right=0.02, down=-0.02, ahead=1.3)) == Speeds()


def test_a_distance_of_zero_only_turns():
    speeds = settled(seeing(right=1.0, ahead=5.0), FollowerSettings(enabled=True, distance=0))
    assert speeds.forward == 0
    assert speeds.pan < 0


def test_a_target_that_seems_too_far_for_a_face_is_only_turned_to():
    speeds = settled(seeing(right=3.0, ahead=12.0))
    assert speeds.pan < 0 == speeds.forward


@pytest.mark.parametrize(
    ("roll", "right", "down"), [(90, -0.2, -0.3), (180, -0.3, 0.2), (270, 0.2, 0.3)]
)
def test_a_rolled_camera_steers_as_an_upright_one(roll, right, down):
    """The person is up and to the right. At 90, the picture's left edge is really its top."""
    rolled = settled(seeing(right, down, 2.0), FollowerSettings(enabled=True, camera_roll=roll))
    assert rolled == pytest.approx(settled(seeing(0.3, -0.2, 2.0)))


def test_a_face_that_is_where_it_is_to_be_held_is_left_alone():
    settings = FollowerSettings(enabled=True, hold_right=0.2, hold_down=-0.1)
    assert settled(seeing(right=0.24, down=-0.12), settings) == Speeds()
    assert settled(seeing(), settings) == pytest.approx(Speeds(0, 2 * 0.18, 2 * 0.08))


@pytest.mark.parametrize("doubt", ["untimed", "new person"])
def test_a_speed_is_fed_forward_only_from_timed_sightings_of_one_person(doubt):
    def last_turn(doubt):
        controller = Controller()
        controller.timed = doubt != "untimed"
        for now in np.arange(0, 1, PERIOD):
            controller.motion.measure(now, (0.0, 0.5 * now, 0.0))  # turning, with the face centred
            controller.sighting = TargetObservation(0.0, 0.0, 1.2, now)
            if doubt == "new person":
                controller.forget_person()
            turn = controller.step(now, ENABLED)[1].pan
        return turn

    assert last_turn(None) == pytest.approx(0.5, abs=0.01)
    assert last_turn(doubt) == 0


@given(st.lists(st.tuples(st.floats(-50, 50), st.floats(-50, 50), st.floats(0.01, 50)), min_size=1))
def test_limits_hold_however_the_target_jumps(points):
    settings = FollowerSettings(enabled=True, max_turn_speed=0.4)
    controller, commands = Controller(), [Speeds()]
    for point in points:
        controller.sighting = TargetObservation(*point, 0.0)
        commands += [controller.step(0.0, settings)[1] for _ in range(25)]
    assert (np.max(commands, axis=0) <= (0.3, 0.4, 0.4)).all()
    assert (np.min(commands, axis=0) >= (-0.1, -0.4, -0.4)).all()
    assert (abs(np.diff(commands, axis=0)) / PERIOD <= np.add((0.5, 3, 3), 1e-9)).all()


@pytest.mark.parametrize(
    ("sighting", "settings", "status"),
    [
        (TargetObservation(1, 1, 3, 0.0), FollowerSettings(), Status.DISABLED),
        (None, ENABLED, Status.WAITING),
        (TargetObservation(1, 1, 3, -0.36), ENABLED, Status.STALE),
        (TargetObservation(math.nan, math.nan, math.nan, 0.0), ENABLED, Status.LOST),
        (TargetObservation(1, 1, math.inf, 0.0), ENABLED, Status.LOST),
        (TargetObservation(0, 0, 0, 0.0), ENABLED, Status.LOST),
        (TargetObservation(1.7e308, 0, 1.7e308, 0.0), ENABLED, Status.LOST),
    ],
)
@pytest.mark.parametrize("search_angle", [0, 1])
def test_it_stops_at_once_and_starts_again_gently(sighting, settings, status, search_angle):
    settings = dataclasses.replace(settings, search_angle=search_angle)
    controller = seeing(right=1.0, down=1.0, ahead=3.0)
    in_view = controller.sighting
    assert all(settled(controller))
    controller.sighting = sighting
    assert controller.step(0.0, settings) == (status, Speeds())
    controller.sighting = in_view
    assert controller.step(0.0, ENABLED)[1].forward == pytest.approx(0.5 * PERIOD)


def test_the_default_time_out_leaves_room_to_stop_within_half_a_second():
    assert seeing().step(0.3, ENABLED)[0] is Status.FOLLOWING
    assert seeing().step(0.5 - 2 * PERIOD, ENABLED)[0] is Status.STALE


@pytest.mark.parametrize("delay", [0, 0.1, 0.2])
@pytest.mark.parametrize("acceleration", [0.3, 3.0])
def test_the_base_arrives_without_overshoot(delay, acceleration):
    settings = FollowerSettings(enabled=True, max_turn_acceleration=acceleration)
    bearings, distances = drive(3 + 2j, delay, settings)
    assert bearings.min() > -settings.turn_dead_band
    assert abs(bearings[-1]) < settings.turn_dead_band + 1e-3
    assert settings.distance < distances.min() < settings.distance + 0.16


def test_too_much_gain_for_the_delay_does_overshoot():
    bearings, _ = drive(3 + 2j, 0.3, FollowerSettings(enabled=True, turn_gain=10))
    assert bearings.min() < -0.05


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"min_tilt": 0.8}, "min_tilt"), ({"pan_joint": ""}, "pan_joint"), ({"rate": 0}, "rate")],
)
def test_contradictory_settings_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        FollowerSettings(**values)
