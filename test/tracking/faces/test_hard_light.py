"""The figures of docs/people.md on real faces under a lamp to one side. `-s` prints them."""

import re

import cv2
import numpy as np
import pytest
from face_scenes import FULL, SIZE, Cast, is_on, sway

from pafimocs_ros import Box, Config, Tracker
from pafimocs_ros._retired.supervision.track_light import divided_by
from pafimocs_ros.illumination.relighting import equalised
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_identity import shared_sface
from pafimocs_ros.tracking.faces.finding import FaceFinder
from pafimocs_ros.tracking.faces.gallery import ACCEPTED, can_be_judged
from pafimocs_ros.tracking.faces.light import lifted

pytestmark = pytest.mark.slow
FRONT = (0, 0)
# Azimuth and elevation, in degrees; each pair is the lamp at the start and at the end of a move.
SIDES = [((60, 20), (85, 20)), ((-60, -20), (-70, 0)), ((70, 45), (70, 0)), ((-85, 20), (-60, 20))]


class Studio:
    """One person's face, which is all that was photographed, in front of a street."""

    def __init__(self, folder, room):
        self._room = cv2.cvtColor(room, cv2.COLOR_BGR2GRAY).astype(np.float32)
        self._lamps = {
            tuple(map(int, re.findall(r"[+-]\d+", file.stem))): file for file in folder.iterdir()
        }

    def show(self, centre, lamps, share, rng):
        """Light adds, so a blend of two photographs is the face under both lamps."""
        faces = [cv2.imread(str(self._lamps[lamp]), cv2.IMREAD_GRAYSCALE) for lamp in lamps]
        face = (1 - share) * faces[0] + share * faces[1]
        rows, columns = face.shape
        down, across = np.ogrid[-1 : 1 : rows * 1j, -1 : 1 : columns * 1j]
        cover = np.clip(8 * (1.08 - np.hypot(down, across)), 0, 1)
        x, y = round(centre[0] - columns / 2), round(centre[1] - rows / 2)
        image = self._room + rng.normal(0, 2, SIZE[::-1])
        place = np.s_[y : y + rows, x : x + columns]
        image[place] += cover * (face - self._room[place])
        return image.clip(0, 255).astype(np.uint8), Box(x, y, columns, rows)


@pytest.fixture(scope="module")
def room(real_data):
    return Cast(real_data).room


@pytest.fixture(scope="module")
def studios(real_data, room):
    folders = sorted((real_data / "faces/light").iterdir())
    return [Studio(folder, room) for folder in folders[: None if FULL else 2]]


def lit_from_the_side(studio, rng):
    """Yield the picture and its estimate at the start, and then under each hard lamp."""
    with Tracker(Config(solver="batched")) as tracker:
        for index, lamps in enumerate(SIDES):
            image, box = studio.show((200, 150), (FRONT, FRONT), 0, rng)
            estimate = tracker.start(image, box)
            if index == 0:
                yield Picture.of(image), estimate
            for share in np.linspace(0.1, 1.2, 10).clip(0, 1):
                image, _ = studio.show((200, 150), (FRONT, lamps[1]), share, rng)
                estimate = tracker.update(image)
            yield Picture.of(image), estimate


def test_a_correction_lets_more_faces_be_known(real_data, studios):
    models = str(real_data / "models")
    finder, recogniser, rng = FaceFinder(models), shared_sface(models), np.random.default_rng(0)
    galleries, probes = [], {"none": [], "CLAHE": [], "lifted shadows": [], "estimated light": []}
    probes["lifted and evened"] = []
    for person, studio in enumerate(studios):
        (picture, first), *others = lit_from_the_side(studio, rng)
        galleries.append(recogniser.embed(finder.look(picture, first.box, careful=True).image))
        for picture, estimate in others:
            gain = estimate.illumination
            corrections = np.copy, equalised, lifted, lifted if gain is None else divided_by(gain)
            for (name, found), correct in zip(probes.items(), (*corrections, lifted), strict=True):
                even = name == "lifted and evened"
                view = finder.look(picture, estimate.box, 0, correct, careful=True, even=even)
                if view and can_be_judged(view):
                    found.append((person, recogniser.embed(view.image)))
    known, cases = {}, len(studios) * len(SIDES)
    for name, found in probes.items():
        persons, embeddings = map(np.array, zip(*found, strict=True))
        accepted = embeddings @ np.transpose(galleries) >= ACCEPTED
        own = persons[:, None] == np.arange(len(studios))
        known[name] = accepted[own].sum() / cases
        taken = accepted[~own].sum() / (cases * (len(studios) - 1))
        print(
            f"{name}: found {len(found) / cases:.0%}, known {known[name]:.0%}, others {taken:.1%}"
        )
    assert known["lifted shadows"] >= max(known["none"], 0.6)
    assert known["lifted and evened"] >= max(known["lifted shadows"], 0.85)
    assert len(probes["estimated light"]) > len(probes["none"])


def returns(config, person, visitor, lamps, place, rng):
    """Whether a face that comes under hard light, after the person has gone, is followed."""
    with Tracker(config) as tracker:
        tracker.start(*person.show((130, 140), (FRONT, FRONT), 0, rng))
        for frame in range(5):
            image, _ = person.show((130 + frame, 140), (FRONT, FRONT), 0, rng)
            tracker.update(image)
        for _ in range(8):
            tracker.update(np.zeros_like(image))
        for frame in range(21):
            image, box = visitor.show(sway(place, frame), lamps, frame / 20, rng)
            if is_on(tracker.update(image), box):
                return True
    return False


def test_a_face_that_returns_under_hard_light_is_known_and_a_stranger_is_not(real_data, studios):
    config = Config(preset="learned", solver="batched", model_dir=str(real_data / "models"))
    rng, known, taken = np.random.default_rng(0), [], []
    for index, person in enumerate(studios):
        for turn, lamps in enumerate(SIDES[: None if FULL else 1]):
            place = (130, 140) if turn % 2 else (280, 170)
            stranger = rng.choice([*studios[:index], *studios[index + 1 :]])
            known.append(returns(config, person, person, lamps, place, rng))
            taken.append(returns(config, person, stranger, lamps, place, rng))
    print(f"of {len(known)} each: known again {sum(known)}, strangers taken {sum(taken)}")
    assert np.mean(known) >= 0.9
    assert sum(taken) <= round(0.02 * len(taken))
