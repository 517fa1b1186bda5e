"""What a page is sent of a frame."""

import json

import cv2
import numpy as np
import pytest
from viewers import Watcher

from pafimocs_ros import Box, Estimate, State
from pafimocs_ros.tracking.estimate import SeenFace
from pafimocs_ros.viewer.board import TrackedFrame
from pafimocs_ros.viewer.estimate_fields import estimate_fields, estimate_from_fields

BOX = Box(10, 20, 30, 40)


def sent(board, address, image, estimate):
    board.frame = TrackedFrame(image, 0, estimate, 0.004)
    with Watcher(address) as watcher:
        packet = watcher.read()
    images = {
        name: cv2.imdecode(np.frombuffer(packet[name], np.uint8), cv2.IMREAD_COLOR)
        for name, _ in packet["frame"]["files"]
    }
    return packet["frame"], images


def test_the_relit_face_has_the_light_divided_out(board, address):
    estimate = Estimate(State.TRACKING, BOX, 0.9, np.full((8, 8), 0.5, np.float32))
    frame, images = sent(board, address, np.full((90, 120, 3), 60, np.uint8), estimate)
    assert (frame["light"], frame["milliseconds"]) == (0.5, 4)
    assert images["face"].mean() == pytest.approx(60, abs=1)
    assert images["relit"].mean() == pytest.approx(120, abs=1)


@pytest.mark.parametrize("depth", [np.uint8, np.uint16, np.float32])
def test_a_large_picture_is_shrunk_but_boxes_keep_the_cameras_pixels(board, address, depth):
    frame, images = sent(board, address, np.ones((1080, 1920), depth), Estimate(State.LOST, BOX))
    assert {name: image.shape for name, image in images.items()} == {"picture": (720, 1280, 3)}
    assert (frame["size"], frame["box"]) == ([1920, 1080], list(BOX))


def test_an_estimate_survives_json():
    faces = SeenFace(3, BOX, is_target=True), SeenFace(4, Box(1.25, 2, 5, 6))
    extras = {"particles": np.ones((2, 4)), "track_id": 5, "angle": 12, "outline": BOX}
    given = Estimate(State.TRACKING, BOX, 0.75, faces=faces, **extras)
    read = estimate_from_fields(json.loads(json.dumps(estimate_fields(given))))
    assert read.particles.tolist() == given.particles.tolist()
    assert vars(read) | {"particles": 0} == vars(given) | {"particles": 0}
