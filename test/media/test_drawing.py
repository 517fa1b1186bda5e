from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pafimocs_ros import Box, Estimate, State
from pafimocs_ros.media.drawing import STATE_COLOURS, annotate, displayable, light_colours
from pafimocs_ros.tracking.estimate import SeenFace

GREY = np.full((120, 160), 100, np.uint8)
TRACKING = Estimate(
    State.TRACKING,
    Box(40, 40, 30, 30),
    confidence=0.9,
    illumination=np.tile(np.float32([0.4, 0.4, 2.5, 2.5]), (4, 1)),
    particles=np.array([[90.0, 50, 20, 20]]),
)


def test_box_particles_and_light_are_drawn_on_a_copy():
    image = displayable(GREY)
    canvas = annotate(image, TRACKING)
    assert (image == 100).all()
    assert tuple(canvas[55, 40]) == tuple(canvas[69, 55]) == STATE_COLOURS[State.TRACKING]
    assert (canvas[45:65, 45:65] == 100).all()
    assert (canvas[60, 100] != 100).all()
    darker, brighter = canvas[-3, -28], canvas[-3, -3]
    assert darker.mean() < 100 < 150 < brighter.mean()


@pytest.mark.parametrize("gain", [[3, 3, 6, 6], [0.95, 0.95, 1.05, 1.05], [0.2, 0.2, 0.24, 0.24]])
def test_strong_and_faint_light_both_show_their_pattern(gain):
    canvas = annotate(GREY, replace(TRACKING, illumination=np.float32([gain])))
    assert canvas[-3, -28].mean() + 25 < canvas[-3, -3].mean()


def test_even_light_shows_its_level():
    levels = [light_colours(np.full((4, 4), gain)).mean() for gain in (0.5, 1, 2)]
    assert levels[0] + 10 < levels[1] == 128 < levels[2] - 10


def test_the_inset_shows_the_face_upright_and_without_the_drawing():
    image = GREY.copy()
    image[40:70, 55:70] = 200
    particle = np.array([[50.0, 45, 20, 20]])
    face = annotate(image, replace(TRACKING, particles=particle))[-30:, -60:-30]
    assert (face[2:-2, 2:14] == 100).all()
    assert (face[2:-2, 16:-2] == 200).all()
    turned = annotate(image, replace(TRACKING, angle=90))[-30:, -60:-30]
    assert (turned[2:14, 2:-2] == 200).all()  # what is now on the right was at the top


@given(st.integers(-20, 150), st.integers(-20, 110), st.integers(10, 160), st.integers(10, 120))
def test_the_inset_never_covers_the_target(x, y, w, h):
    lit = replace(TRACKING, box=Box(x, y, w, h))
    inset = (annotate(GREY, lit) != annotate(GREY, replace(lit, illumination=None))).any(axis=2)
    assert not inset[max(y, 0) : max(y + h, 0), max(x, 0) : max(x + w, 0)].any()
    assert inset.any() or h > 50


def test_the_inset_leaves_the_corner_of_the_target_and_of_another_face():
    other = SeenFace(2, Box(5, 85, 30, 30))
    canvas = annotate(GREY, replace(TRACKING, box=Box(125, 85, 30, 30), faces=(other,)))
    assert (canvas[90:110, 130:150] == 100).all()
    assert (canvas[90:110, 10:30] == 100).all()
    assert (canvas[20, -3] != 100).any()


def test_faces_are_drawn_with_their_ids():
    first, second = (
        annotate(GREY, Estimate(faces=(SeenFace(number, Box(60, 60, 30, 30)),)))
        for number in (1, 8)
    )
    assert (first[75, 60] != 100).all()
    rows, columns = (first != second).any(axis=2).nonzero()
    assert 40 < rows.min() <= rows.max() < 60 <= columns.min() <= columns.max() < 75


def test_a_turned_target_is_outlined_clockwise():
    outline = Box.around((60, 55), (10, 60))
    turned = replace(TRACKING, box=Box(35, 30, 50, 50), outline=outline, angle=45)
    canvas = annotate(GREY, turned)
    assert tuple(canvas[40, 67]) == pytest.approx(STATE_COLOURS[State.TRACKING], abs=30)
    assert (canvas[40, 45:55] == 100).all()


@pytest.mark.parametrize("estimate", [Estimate(), Estimate(State.LOST, TRACKING.box)])
def test_no_box_is_drawn_unless_tracking(estimate):
    assert (annotate(GREY, estimate)[30:] == 100).all()


@pytest.mark.parametrize(
    ("white", "kind"), [(1023, np.uint16), (65535, np.uint16), (1, np.float32)]
)
def test_deep_images_are_shown_without_stretching_away_the_light(white, kind):
    for share in (0.6, 0.9):
        shown = displayable(np.full((2, 2), share * white).astype(kind))
        assert (shown.dtype, shown.shape) == (np.uint8, (2, 2, 3))
        assert shown.mean() == pytest.approx(255 * share, abs=1)


@pytest.mark.parametrize("shape", [(1, 1), (2, 500), (500, 2, 4)])
def test_odd_images_and_boxes_can_be_drawn(shape):
    estimate = replace(TRACKING, box=Box(-1e6, -1e6, 3e6, 3e6))
    assert annotate(np.full(shape, np.nan, np.float32), estimate).shape == (*shape[:2], 3)


def drawn(camera_roll=0, **fields):
    face = SeenFace(1, Box(65, 50, 30, 30), **fields)
    return annotate(GREY, Estimate(faces=(face,)), camera_roll)


@pytest.mark.parametrize(
    ("yaw", "pitch", "camera_roll", "tip"),
    [(90, 0, 0, (50, 65)), (-30, 0, 0, (95, 65)), (0, 30, 0, (80, 50)), (0, 90, 90, (50, 65))],
)
def test_an_arrow_shows_where_a_head_points(yaw, pitch, camera_roll, tip):
    rows, columns = (drawn(camera_roll, yaw=yaw, pitch=pitch) != drawn()).any(axis=2).nonzero()
    far = np.argmax(np.hypot(columns - 80, rows - 65))
    assert (columns[far], rows[far]) == pytest.approx(tip, abs=3)


def test_a_face_that_looks_at_the_camera_has_its_own_colour():
    assert tuple(drawn(yaw=0, pitch=0, facing=True)[65, 80]) != tuple(drawn(yaw=0, pitch=0)[65, 80])


def test_names_are_written_in_their_own_letters():
    names = "", "Zoe", "Zoë", "Zoé", "Зоя", "a\nb\udcff" * 99
    assert len({drawn(name=name).tobytes() for name in names}) == len(names)
    outside = SeenFace(1, Box(900, 900, 30, 30), name="Zoë")
    assert (annotate(GREY, Estimate(faces=(outside,)))[30:] == 100).all()
