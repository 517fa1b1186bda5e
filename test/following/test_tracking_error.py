"""How well the law keeps a person in the middle, over delays and motors. `-s` prints figures."""

import cmath
import math

import numpy as np
import pytest
from following.loop import follow

from pafimocs_ros.following.control import Speeds, Status
from pafimocs_ros.following.own_motion import OwnMotion
from pafimocs_ros.following.simulation import pacer, walker

ROBOTS = ("odom", "head", "blind")
LAGS = (0.03, 0.1, 0.25)
MOST_PACING_ERROR = {0.03: 4, 0.15: 5, 0.3: 8}  # degrees RMS by delay, at a lag of 0.1 s
each_robot = pytest.mark.parametrize("robot", ROBOTS)
each_delay = pytest.mark.parametrize("delay", MOST_PACING_ERROR)


class ProportionalLaw:
    """The yardstick: turns by the error in the last image, with the default gain and limits."""

    def __init__(self):
        self.sighting, self.motion, self._turn = None, OwnMotion(), 0.0

    def step(self, now, settings):
        if self.sighting:
            error = math.atan2(-self.sighting.right, self.sighting.ahead)
            excess = max(abs(error) - 0.02, 0)
            wanted = math.copysign(min(2 * excess, math.sqrt(3 * excess), 1), error)
            self._turn += min(max(wanted - self._turn, -0.1), 0.1)
        return Status.FOLLOWING, Speeds(pan=self._turn)


def standing(bearing, distance=2.0, since=0.0):
    return lambda time: cmath.rect(distance, bearing * (time >= since))


@each_robot
@each_delay
def test_a_walker_is_not_trailed(robot, delay):
    worst = max(abs(follow(walker(), 7, robot, delay, lag).after(5).error).max() for lag in LAGS)
    print(f"{robot}, delay {delay}: at most {worst:.1f} degrees behind")
    assert worst <= 2


@each_robot
@each_delay
def test_a_pacer_is_held_far_better_than_by_a_proportional_law(robot, delay):
    for lag in LAGS:
        error, yardstick = (
            follow(pacer(), 3 + math.tau, robot, delay, lag, controller=law).after(3).rms
            for law in (None, ProportionalLaw())
        )
        print(f"{robot}, delay {delay}, lag {lag}: {error:.1f} degrees RMS, for {yardstick:.1f}")
        assert error < 0.6 * yardstick
        assert lag != 0.1 or error <= MOST_PACING_ERROR[delay]


@each_robot
@each_delay
@pytest.mark.parametrize("since", [0, 1], ids=["first sight", "jump"])
def test_a_step_ends_in_rest_without_overshoot(robot, delay, since):
    runs = [follow(standing(0.45, since=since), since + 5, robot, delay, lag) for lag in LAGS]
    overshoot = max(-run.error.min() for run in runs)
    settled = max(run.time[abs(run.error) > 2][-1] for run in runs) - since
    print(f"{robot}, delay {delay}: {overshoot:.1f} degrees over, within 2 after {settled:.1f} s")
    assert overshoot <= 3
    assert settled <= 4
    assert not any(run.after(since + 4).turn.any() for run in runs)


@pytest.mark.parametrize("leap", [0.12, -0.2, 0.4])
def test_a_jump_to_a_neighbour_is_no_velocity(leap):
    run = follow(standing(leap, since=1), 5, delay=0.3)
    assert (np.sign(leap) * run.error).min() > -1


@each_robot
@pytest.mark.parametrize("noise", [0.002, 0.006])
def test_it_stands_still_before_a_person_who_does(robot, noise):
    run = follow(standing(0.3, 1.6), 20, robot, 0.3, noise=noise, distance=1.2).after(8)
    assert np.mean((run.turn == 0) & (run.forward * (robot != "head") == 0)) >= 0.95


@pytest.mark.parametrize("robot", ["odom", "blind"])
@pytest.mark.parametrize("lag", [0.03, 0.25])
@pytest.mark.parametrize(
    "trouble",
    [
        {"strength": lambda time: 0.5},
        {"strength": lambda time: float(not 3 < time < 8)},
        {"lens": 1.3},
        {"lens": 0.75},
        {"late_stamps": 0.05},
    ],
    ids=["slower", "blocked a while", "wider lens", "narrower lens", "late stamps"],
)
def test_it_comes_to_rest_after_a_walk_on_a_robot_that_it_misjudges(robot, lag, trouble):
    run = follow(lambda time: walker(speed=0.3)(min(time, 4)), 17, robot, 0.3, lag, **trouble)
    assert run.after(4).reversals <= 3  # it runs past a person who stops; the rest dies down
    assert not run.after(15).turn.any()
    assert abs(run.error[-1]) < 2


@pytest.mark.parametrize("robot", ["odom", "blind"])
@pytest.mark.parametrize("strength", [0.35, 0.5, 0.7])
def test_a_slower_base_arrives_later_but_does_not_hunt(robot, strength):
    run = follow(standing(0.45), 10, robot, 0.3, 0.25, strength=lambda time: strength)
    assert run.reversals == 0
    assert abs(run.error[-1]) < 2


def test_a_base_without_odometry_notices_that_it_has_become_blocked():
    run = follow(standing(0.45), 9, "blind", 0.3, strength=lambda time: float(not 0.5 < time < 5))
    assert run.turn[(run.time > 3.5) & (run.time < 5)].max() < 0.5
    assert run.error.min() > -3


@pytest.mark.parametrize("robot", ["odom", "blind"])
def test_a_blocked_base_does_not_wind_up(robot):
    run = follow(standing(0.1, 1.5), 10, robot, 0.3, strength=lambda time: 0, distance=1.2)
    assert 0 < run.after(1).turn.min() <= run.turn.max() < 0.2
    assert 0 < run.after(1).forward.min() <= run.forward.max() < 0.2


@pytest.mark.parametrize("pause", [0.5, 1.0, 1.5])
def test_stops_and_starts_are_not_taken_for_ringing(pause):
    def stop_and_go(time):
        times = np.cumsum([1, 1.5, pause, 3, pause, 1.5])
        if time > times[-1]:
            return pacer()(times[-1] - time)
        return cmath.rect(2, np.interp(time, times, [0, -0.9, -0.9, 0.9, 0.9, 0]))

    assert follow(stop_and_go, 11 + math.tau).after(11).rms < 4.5


def test_ringing_from_a_delay_that_the_stamps_hide_dies_down():
    run = follow(walker(), 25, "odom", 0.3, 0.1, late_stamps=0.25)
    assert run.after(15).rms < 2


@pytest.mark.parametrize("robot", ["odom", "blind"])
def test_the_distance_is_kept_behind_a_person_who_walks_away(robot):
    def away(time):
        return complex(1.2 + 0.2 * min(time, 12))

    run = follow(away, 20, robot, 0.3, distance=1.2)
    trailing = follow(away, 12, robot, 0.3, distance=1.2, feed_forward=False)
    assert abs(run.distance[(run.time > 8) & (run.time < 12)] - 1.2).max() < 0.06
    assert trailing.distance[-1] > 1.55
    assert run.distance.min() > 1.0
    assert not run.after(18).forward.any()


def test_it_never_drives_at_a_person_who_is_too_near():
    run = follow(lambda time: complex(0.4 + 0.25 * time), 4, distance=1.2)
    assert (run.forward[run.distance < 1.0] <= 0).all()
    assert run.forward[-1] > 0


def test_the_limits_hold_behind_a_runner():
    run = follow(lambda time: cmath.rect(3 + math.sin(time), math.sin(2 * time)), 9, distance=1.2)
    assert abs(run.turn).max() == 1
    assert -0.1 <= run.forward.min() <= run.forward.max() <= 0.3
    assert abs(np.diff(run.turn)).max() * 30 <= 3 + 1e-9
    assert abs(np.diff(run.forward)).max() * 30 <= 0.5 + 1e-9


def test_the_face_is_held_where_the_user_says():
    run = follow(standing(0.2), 5, hold_right=0.15)
    assert run.error[-1] == pytest.approx(math.degrees(-0.15), abs=1.2)
