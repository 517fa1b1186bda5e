"""The tracker as a program uses it, on a generated face."""

import dataclasses

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pafimocs_ros import Box, Config, InputError, Tracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.media.portrait import PortraitVideo

VIDEO = PortraitVideo(frames=12, size=(320, 240))
IMAGES = [image for image, _ in VIDEO]
AWAY = Box(-500, 100, 48, 50)


def started(image=IMAGES[0], box=None, **values):
    tracker = Tracker(Config(**{"solver": "batched", **values}))
    tracker.start(image, box or VIDEO.box(0))
    return tracker


def boxes(tracker, images=IMAGES[1:]):
    with tracker:
        return np.array([tracker.update(image).box for image in images])


def test_without_a_target_it_is_searching():
    tracker = started()
    tracker.reset()
    for estimate in (tracker.update(IMAGES[1]), Tracker().update(IMAGES[1])):
        assert (estimate.state, estimate.box, estimate.illumination) == ("searching", None, None)


@pytest.mark.parametrize(
    "values",
    [
        *({"algorithm": name} for name in Config.declared()["algorithm"].choices),
        *({"dictionary": name} for name in ("fourier", "legendre-product")),
        *({"outliers": name} for name in ("sparse", "mixture")),
        *({"template_size": side} for side in (0, 1)),
        *({"particles": count} for count in (1, 3)),
        {"order": 0},
        {"use_colour": False, "use_velocity": False, "use_sizer": False},
        {"preset": "paper", "scale_variance": 1e-4, "particles": 200, "order": 3},
    ],
    ids=str,
)
def test_each_variant_holds_the_face(values):
    assert overlap(boxes(started(**values)), VIDEO.boxes[1:]).min() > 0.7


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_seed_fixes_the_track_whatever_the_threads(preset):
    one, two, other = (
        boxes(started(preset=preset, solver="cvxopt", threads=threads, seed=seed), IMAGES[1:5])
        for threads, seed in [(1, 0), (2, 0), (2, 1)]
    )
    assert (one == two).all()
    assert (one != other).any()


def test_both_solvers_give_one_track():
    assert overlap(boxes(started()), boxes(started(solver="cvxopt"))).min() > 0.97


def test_a_second_start_replaces_all_state():
    used = started(IMAGES[5][::-1], Box(20, 20, 90, 40))
    for _ in range(10):
        used.update(np.zeros_like(IMAGES[0]))
    assert used.start(IMAGES[0], VIDEO.box(0)).track_id == 2
    assert (boxes(used) == boxes(started())).all()


@pytest.mark.parametrize(
    ("box", "cause"),
    [
        ((10, 10, 0, 20), "empty"),
        ((np.nan, 10, 20, 20), "not finite"),
        ((10, 10, 2, 2), "too small"),
        ((400, 10, 20, 20), "outside"),
        ((1, 2, 3), "four numbers"),
    ],
)
def test_a_refused_box_leaves_the_old_track_running(box, cause):
    tracker = started()
    with pytest.raises(InputError, match=cause):
        tracker.start(IMAGES[0], box)
    assert (boxes(tracker) == boxes(started())).all()


@pytest.mark.parametrize(
    "box", [Box(-20, 200, 60, 60), Box(150, 110, 5, 5), Box(-90, 100, 500, 10)]
)
def test_an_odd_box_stays_on_a_still_scene(box):
    assert overlap(boxes(started(box=box), IMAGES[:1] * 10), box).min() > 0.6


@pytest.mark.parametrize(
    "convert",
    [
        lambda image: cv2.cvtColor(image, cv2.COLOR_BGR2GRAY),
        lambda image: cv2.cvtColor(image, cv2.COLOR_BGR2BGRA),
        lambda image: image.astype(np.uint16) * 4,
        lambda image: image / 255,
        np.asfortranarray,
    ],
    ids=["grey", "alpha", "ten bits", "floats", "by columns"],
)
def test_any_pixel_type_gives_the_same_track(convert):
    converted = boxes(started(convert(IMAGES[0])), map(convert, IMAGES[1:]))
    assert overlap(converted, boxes(started())).min() > 0.92


def test_a_camera_may_turn_to_grey():
    tracker = started()
    estimates = [tracker.update(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)) for image in IMAGES[1:]]
    assert estimates[-1].state == "tracking"
    assert overlap(estimates[-1].box, VIDEO.boxes[-1]) > 0.8


def test_a_new_resolution_rescales_the_track_and_says_so():
    tracker = started()
    estimates = [tracker.update(cv2.resize(image, (640, 360))) for image in IMAGES[1:]]
    assert [len(estimate.notes) for estimate in estimates[:2]] == [1, 0]
    assert overlap(estimates[-1].box, VIDEO.box(11).scaled(2, 1.5)) > 0.8


@pytest.mark.parametrize("level", [0, 255, np.nan, np.inf])
def test_a_blank_picture_is_a_loss_that_teaches_nothing(level):
    tracker = started(IMAGES[0].astype(np.float32))
    estimates = [tracker.update(np.full(IMAGES[0].shape, level, np.float32)) for _ in range(20)]
    assert {(e.state, e.box, e.illumination) for e in estimates[3:]} == {
        ("lost", estimates[3].box, None)
    }
    assert all(0 <= estimate.confidence < 0.1 for estimate in estimates)
    back = [tracker.update(IMAGES[0].astype(np.float32)) for _ in range(4)][-1]
    assert (back.state, back.track_id) == ("tracking", 1)
    assert back.illumination == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("speed", [3, 12])
def test_a_face_that_walks_out_is_lost_and_found_on_the_other_side(speed):
    def show(face):
        return tracker.update(VIDEO.render(face, 0))

    tracker, first = started(), VIDEO.box(0)
    for x in np.arange(first.x, -130, -speed):
        show(first._replace(x=x))
    assert {show(AWAY).state for _ in range(20)} == {"lost"}
    returned = Box(230, 60, 58, 61)
    estimate = [show(returned) for _ in range(15)][-1]
    assert estimate.state == "tracking"
    assert overlap(estimate.box, returned) > 0.7


@settings(max_examples=15)
@given(st.data())
def test_any_images_give_finite_and_bounded_estimates(data):
    def image():
        shape = data.draw(st.sampled_from([(8, 8), (5, 200), (90, 120, 3), (240, 320, 3)]))
        return rng.integers(0, data.draw(st.sampled_from([1, 2, 256])), shape).astype(np.uint8)

    rng = np.random.default_rng(0)
    first = image()
    sides = [data.draw(st.floats(4, 1.9 * side)) for side in first.shape[1::-1]]
    tracker = started(first, Box(0, 0, *sides), lost_after=data.draw(st.sampled_from([0, 9])))
    for _ in range(5):
        estimate = tracker.update(image(), data.draw(st.none() | st.floats()))
        sides = estimate.box.size if estimate.state != "searching" else (1,)  # no picture yet
        assert 0 < min(sides) <= max(sides) < 1e5
        assert 0 <= estimate.confidence <= 1
        assert estimate.illumination is None or np.isfinite(estimate.illumination).all()


def test_live_settings_change_on_the_way_and_others_are_refused():
    tracker = started()
    with pytest.raises(InputError, match="order cannot change"):
        tracker.reconfigure(dataclasses.replace(tracker.config, order=3))
    tracker.reconfigure(dataclasses.replace(tracker.config, particles=7, solver="cvxopt"))
    assert tracker.update(IMAGES[1]).particles.shape == (7, 4)
    tracker.close()


def test_a_covered_face_is_lost_though_the_scene_stays():
    tracker, covered = started(), IMAGES[-1].copy()
    for image in IMAGES[1:]:
        tracker.update(image)
    x, y, w, h = VIDEO.boxes[-1].astype(int)
    covered[y - 8 : y + h + 8, x - 8 : x + w + 8] = 128
    assert [tracker.update(covered).state for _ in range(30)][10:] == ["lost"] * 20
