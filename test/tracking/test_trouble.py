"""A face that rolls, leaves, meets its double, or comes back under other light."""

import math

import cv2
import numpy as np
import pytest

from pafimocs_ros import Box, Config, Tracker
from pafimocs_ros.core.boxes import enclosing, overlap
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.model_files import NANOTRACK_V3

VIDEO = PortraitVideo(size=(320, 240), light=0.0)
BOX = Box(130, 80, 56, 59)
FACE = VIDEO.render(BOX, 0)


@pytest.fixture(params=["default", "learned"])
def tracker(request):
    values = {"preset": request.param, "solver": "batched", "use_identity": False}
    if request.param == "learned":
        if not NANOTRACK_V3.can_run():
            pytest.skip("nothing here can run NanoTrack")
        values["model_dir"] = request.getfixturevalue("real_data") / "models"
    with Tracker(Config(**values)) as tracker:
        yield tracker


def at(x):
    return BOX._replace(x=x)


@pytest.mark.parametrize("way", [-1, 1])
def test_a_face_that_rolls_a_quarter_turn_in_two_seconds_is_held(tracker, way):
    tracker.start(FACE, BOX)
    for angle in way * np.linspace(0, 90, 61):
        turn = cv2.getRotationMatrix2D(BOX.centre, -angle, 1)
        estimate = tracker.update(cv2.warpAffine(FACE, turn, VIDEO.size, borderMode=1))
        assert estimate.state == "tracking"
        assert overlap(estimate.box, enclosing(BOX, math.radians(angle))) > 0.7
    assert estimate.angle == pytest.approx(way * 90, abs=12)


def test_a_face_that_walks_out_is_lost_and_not_dragged_along_the_edge(tracker):
    tracker.start(FACE, BOX)
    states = {x: tracker.update(VIDEO.render(at(x), 0)).state for x in range(134, 460, 4)}
    assert {states[x] for x in states if x + BOX.w < 320} == {"tracking"}
    assert {states[x] for x in states if x > 330} == {"lost"}


def test_a_double_that_comes_close_is_not_taken(tracker):
    head = np.s_[78:141, 128:188]
    tracker.start(FACE, BOX)
    for x in [*range(250, 180, -2), *range(180, 250, 2)]:
        image = FACE.copy()
        image[head[0], x : x + 60] = FACE[head]
        assert overlap(tracker.update(image).box, BOX) > 0.7


@pytest.mark.parametrize("level", [-90, 90])
def test_dots_that_are_fixed_to_the_image_do_not_hold_the_box(tracker, level):
    dots = np.random.default_rng(0).random(FACE.shape[:2]) < 0.03
    dots = cv2.GaussianBlur(dots * 4.0 * level, (0, 0), 0.7)[..., None]

    def dotted(box):
        return np.clip(VIDEO.render(box, 0) + dots, 0, 255).astype(np.uint8)

    tracker.start(dotted(BOX), BOX)
    estimates = [tracker.update(dotted(at(x))) for x in range(131, 200)]
    assert overlap(estimates[-1].box, at(199)) > 0.7


@pytest.mark.parametrize("tint", [(1.25, 1, 0.8), (0.7, 1, 1.25), "grey"])
def test_a_face_that_returns_under_another_colour_is_found(tracker, tint):
    tracker.start(FACE, BOX)
    states = [tracker.update(image).state for image in [FACE] * 10 + [FACE * 0] * 10]
    assert states[-1] == "lost"
    back = VIDEO.render(at(200), 0)
    back = back[..., [2] * 3] if tint == "grey" else np.clip(back * tint, 0, 255).astype(np.uint8)
    estimate = [tracker.update(back) for _ in range(15)][-1]
    assert estimate.state == "tracking"
    assert overlap(estimate.box, at(200)) > 0.6


def test_a_plain_peak_of_the_correlation_filter_spares_the_networks(real_data):
    if not NANOTRACK_V3.can_run():
        pytest.skip("nothing here can run NanoTrack")
    config = Config(preset="learned", solver="batched", model_dir=str(real_data / "models"))
    with Tracker(config) as tracker:
        tracker.start(FACE, BOX)
        # Each step is beyond the template's reach.
        boxes = [BOX._replace(x=BOX.x + 14 * (frame % 2)) for frame in range(1, 41)]
        estimates = [tracker.update(VIDEO.render(box, 0)) for box in boxes]
    assert overlap([each.box for each in estimates], boxes).min() > 0.7
    assert np.mean(["networks" in each.statistics.stage_seconds for each in estimates]) < 0.5


@pytest.mark.parametrize("calm_frames", [12, 13, 14])
def test_a_new_resolution_holds_at_once_between_two_whole_steps(tracker, calm_frames):
    tracker.start(FACE, BOX)
    for _ in range(calm_frames):
        tracker.update(FACE)
    assert overlap(tracker.update(cv2.resize(FACE, (640, 480))).box, BOX.scaled(2, 2)) > 0.85


@pytest.mark.parametrize(("adaptive", "rate", "every"), [(1, 30, 10), (1, 10, 3), (0, 30, 1)])
def test_calm_frames_share_the_dear_cues_and_trouble_gets_them_at_once(adaptive, rate, every):
    with Tracker(Config(solver="batched", adaptive_effort=bool(adaptive))) as tracker:
        tracker.start(FACE, BOX, 0.0)
        calm = [tracker.update(FACE, frame / rate) for frame in range(1, 41)][10:]
        covered = cv2.rectangle(FACE.copy(), (130, 105, 56, 34), (90, 90, 90), cv2.FILLED)
        troubled = tracker.update(covered, 41 / rate)
    thorough = ["size" in estimate.statistics.stage_seconds for estimate in calm]
    assert np.mean(thorough) == pytest.approx(1 / every)
    assert all(estimate.statistics.solve_seconds > 0 for estimate in calm)
    assert all(estimate.particles.shape == (32, 4) for estimate in calm)
    assert troubled.statistics.solve_seconds > 0
    assert "size" in troubled.statistics.stage_seconds
