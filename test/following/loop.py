"""The control law in a loop with a simulated robot and a late camera, without ROS."""

import math
import random
from collections import deque
from typing import NamedTuple

import numpy as np

from pafimocs_ros.following.control import Controller, TargetObservation
from pafimocs_ros.following.head import Head
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.following.simulation import SimulatedRobot

TICK = 1 / 90  # s; images, measurements and commands each come at 30 Hz, out of step


class Run(NamedTuple):
    """One value for each command. `error` is the person's true bearing, in degrees."""

    time: np.ndarray
    error: np.ndarray
    distance: np.ndarray
    forward: np.ndarray
    turn: np.ndarray
    heading: np.ndarray
    status: np.ndarray

    def after(self, seconds):
        return Run(*(column[self.time >= seconds] for column in self))

    @property
    def rms(self):
        return math.sqrt(np.mean(self.error**2))

    @property
    def reversals(self):
        return np.count_nonzero(np.diff(np.sign(self.turn[abs(self.turn) > 0.05])))


def follow(
    walk,
    seconds,
    robot="odom",  # or "blind", a base without odometry, or "head"
    delay=0.15,
    lag=0.1,
    *,
    strength=lambda time: 1.0,
    noise=0.002,  # rad, and ten times that as a share of the range
    lens=1.0,  # angles seem so many times their size
    late_stamps=0.0,  # the part of the delay that the stamps hide
    view=math.pi / 2,  # the person is lost beyond this bearing
    controller=None,
    **values,
):
    drive = "head" if robot == "head" else "base"
    usual = {"enabled": True, "drive": drive, "distance": 0, "min_pan": -7, "max_pan": 7}
    settings = FollowerSettings(**usual | values)
    controller, head, body = controller or Controller(), Head(), SimulatedRobot(lag)
    chance, under_way, rows = random.Random(0), deque(), []
    speeds, goals, driven = (0.0, 0.0, 0.0), (0.0, 0.0), 0.0
    for tick in range(round(seconds / TICK)):
        now = tick * TICK
        right, down, ahead = body.sees(walk(now))
        bearing, distance = math.atan2(-right, ahead), math.hypot(right, ahead)
        if tick % 3 == 0:
            angle = lens * bearing + chance.gauss(0, noise)
            seen = distance * chance.gauss(1, 10 * noise) if abs(bearing) < view else math.nan
            point = -seen * math.sin(angle), down, seen * math.cos(angle)
            under_way.append((now + delay, TargetObservation(*point, now + late_stamps)))
        while under_way and under_way[0][0] <= now:
            controller.sighting = under_way.popleft()[1]
        if tick % 3 == 0 and robot != "blind":
            head.measure([(settings.pan_joint, body.heading), (settings.tilt_joint, body.tilt)])
            controller.motion.measure(now, (driven, body.heading, body.tilt))
        if tick % 3 == 1:
            status, speeds = controller.step(now, settings)
            if robot == "head":
                angles = head.move(speeds, settings) if status.moves else head.halt()
                goals = tuple(angles.values()) or goals
            rows.append((now, math.degrees(bearing), distance, *speeds[:2], body.heading, status))
        body.strength = strength(now)
        if robot == "head":
            body.point(*goals, TICK)
        else:
            body.drive(*speeds[:2], TICK)
            driven += body.forward * TICK
    return Run(*map(np.array, zip(*rows, strict=True)))
