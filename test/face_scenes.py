"""Scenes made of real heads, pasted into a real room, with the truth of who is where."""

import functools
import os
from typing import NamedTuple

import cv2
import numpy as np
import pytest

from pafimocs_ros import Box, InputError
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.numbering import numbers_in
from pafimocs_ros.networks.face_identity import shared_sface
from pafimocs_ros.results.box_files import read_boxes
from pafimocs_ros.tracking.faces.finding import FaceFinder

FULL = bool(os.environ.get("PAFIMOCS_FULL"))  # every person and seed plays, and not just a few
ONLY_IN_FULL = pytest.mark.skipif(not FULL, reason="takes long: set PAFIMOCS_FULL=1")
FILMED = [
    "David",
    "DragonBaby",
    "FaceOcc1",
    "Freeman1",
    "Girl",
    "Jumping",
    "Man",
    "Sail",
    "Shaking",
]
PHOTOGRAPHED = [f"s{number}" for number in range(1, 25)]
SIZE = (400, 300)
_PHOTOGRAPHED_FACE = Box(6, 16, 80, 92)
_HEAD = 1.3  # box sizes that are cut out


class Placed(NamedTuple):
    head: np.ndarray
    box: Box


class Cast:
    """The people of the face sequences and of the identity photographs."""

    def __init__(self, real_data):
        self._data = real_data
        self._sequence = functools.cache(self._open)
        self._photographed = functools.cache(self._read)
        self._finder = FaceFinder(str(real_data / "models"))
        street = min((real_data / "sequences/Car4/img").iterdir())
        self.room = cv2.resize(cv2.imread(str(street)), SIZE)

    def photograph(self, name, number):
        return self._data / "faces/identity" / name / f"{number}.png"

    def head(self, name, take, frame=0):
        """Takes 0 to 9 differ in pose: other photographs, or other parts of the sequence."""
        if name in PHOTOGRAPHED:
            image, box = self._photographed(name, take + 1)
        else:
            files, truth = self._sequence(name)
            # Only the first 80%: at the end of Girl a man's face covers hers.
            index = min(round(take * 0.07 * len(files)) + frame, round(0.8 * len(files)))
            image, box = cv2.imread(str(files[index])), Box(*truth[index])
        return cv2.getRectSubPix(image, [round(_HEAD * side) for side in box.size], box.centre)

    def place(self, name, take, frame, centre, side=64.0):
        head = self.head(name, take, frame)
        rows, columns = head.shape[:2]
        zoom = side / np.sqrt(rows * columns)
        return Placed(head, Box.around(centre, (columns * zoom, rows * zoom)))

    def render(self, placed, rng, room=None):
        """Later heads cover earlier ones."""
        image = (self.room if room is None else room).copy()
        for head, box in placed:
            rows, columns = head.shape[:2]
            oval = np.zeros((rows, columns), np.float32)
            cv2.ellipse(oval, ((columns / 2, rows / 2), (0.92 * columns, 0.94 * rows), 0), 1, -1)
            zoom = _HEAD * box.w / columns
            shift = np.subtract(box.centre, (zoom * columns / 2, zoom * rows / 2))
            matrix = np.column_stack([zoom * np.eye(2), shift])
            cover = cv2.GaussianBlur(cv2.warpAffine(oval, matrix, SIZE), (5, 5), 0)
            pasted = cv2.warpAffine(head, matrix, SIZE, borderMode=cv2.BORDER_REPLICATE)
            image = cv2.blendLinear(pasted, image, cover, 1 - cover)
        return cv2.add(image, rng.integers(0, 4, (*image.shape[:2], 1), np.uint8).repeat(3, 2))

    def _read(self, name, number):
        """The face fills most photographs, but a few show the person from the waist up."""
        image = cv2.imread(str(self.photograph(name, number)))
        faces = self._finder.search(Picture.of(image))
        if faces and faces[0].box.w < _PHOTOGRAPHED_FACE.w / 2:
            return image, Box.around(faces[0].box.centre, np.multiply(faces[0].box.size, 1.2))
        return image, _PHOTOGRAPHED_FACE

    def _open(self, name):
        folder = self._data / "sequences" / name
        files = sorted((folder / "img").iterdir(), key=numbers_in)
        return files, read_boxes(folder / "groundtruth_rect.txt", 1)


def recogniser_or_skip(real_data):
    try:
        return shared_sface(str(real_data / "models"))
    except InputError as error:
        pytest.skip(str(error))


def pairs(count, seed=0):
    """Distinct persons, the filmed ones first, each with a stranger and a generator."""
    people = FILMED + PHOTOGRAPHED
    for index, person in enumerate(people[:count]):
        rng = np.random.default_rng([seed, index])
        yield person, str(rng.choice([name for name in people if name != person])), rng


def is_on(estimate, box):
    return estimate.state == "tracking" and bool(overlap(estimate.box, box) > 0.3)


def sway(centre, frame):
    return centre[0] + 8 * np.sin(frame / 9), centre[1] + 4 * np.sin(frame / 6)
