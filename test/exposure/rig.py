"""A tiny scene and an idealised tracker, for sweeps of the control law."""

import dataclasses
import itertools

import numpy as np
from exposure.cameras import settings_for

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.exposure.closed_loop import ExposureLoop
from pafimocs_ros.exposure.settings import ExposureSettings
from pafimocs_ros.tracking.estimate import Estimate, State

LOW, HIGH = 90, 160
_FACE = Box(8, 6, 10, 10)
_FAIR = (120 / 255) ** 2.2
_SKIN = 2 ** np.random.default_rng(0).normal(0, 0.6, (10, 10))


def tiny_scene(stops, face_time, face_stops=0.0, present=True):
    radiance = np.full((24, 32), _FAIR * 2**stops / face_time, np.float32)
    if present:
        radiance[6:16, 8:18] = _SKIN * _FAIR * 2**face_stops / face_time
    return radiance


def face_of(image):
    return image[6:16, 8:18]


class IdealTracker:
    """Finds a fairly exposed face after some frames, and holds all but a black or a white one."""

    def __init__(self, frames_to_find=6):
        self.present = True
        self.frames_to_find, self._sightings = frames_to_find, 0

    def __call__(self, image, stamp):
        low, high = (4, 254.5) if self._sightings >= self.frames_to_find else (40, 215)
        seen = self.present and low < face_of(image).mean() < high
        self._sightings = self._sightings + 1 if seen else 0
        found = self._sightings >= self.frames_to_find
        return Estimate(State.TRACKING, _FACE) if found else Estimate()


class Rig:
    def __init__(self, camera, stops=7, face_time=0.01, rate=30, **settings):
        self.camera, self.tracker = camera, IdealTracker()
        self.stops, self.face_time, self.face_stops = stops, face_time, 0
        settings = ExposureSettings(**settings_for(camera) | settings)
        self.loop = ExposureLoop(camera, self.tracker, settings, rate)
        self.session = self.loop.session
        self.tracked = []

    def run(self, seconds):
        """Return the face's level in each frame."""
        radiance = tiny_scene(self.stops, self.face_time, self.face_stops, self.tracker.present)
        frames = [self.loop.show(radiance) for _ in range(round(seconds * self.loop.rate))]
        self.tracked += [estimate.state is State.TRACKING for _, estimate in frames]
        return [face_of(image).mean() for image, _ in frames]

    def change(self, **settings):
        self.session.settings = dataclasses.replace(self.session.settings, **settings)


def frames_to_settle(levels):
    """The number of frames after which every level is fair."""
    unfair = [index + 1 for index, level in enumerate(levels) if not LOW <= level <= HIGH]
    return max(unfair, default=0)


def overshoots(levels):
    """How often the level passes from one side of the fair band to the other."""
    sides = [level > HIGH for level in levels if not LOW <= level <= HIGH]
    return max(len(list(itertools.groupby(sides))) - 1, 0)
