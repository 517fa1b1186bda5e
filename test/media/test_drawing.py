from dataclasses import replace

import numpy as np
import pytest

from pafimocs_ros import Box, Estimate, State
from pafimocs_ros.media.drawing import STATE_COLOURS, annotate, displayable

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
    darker, brighter = canvas[-2, -28], canvas[-2, -2]
    assert darker.mean() < 100 < 150 < brighter.mean()


def test_strong_light_still_shows_its_pattern():
    canvas = annotate(GREY, replace(TRACKING, illumination=np.float32([[3, 3, 6, 6]])))
    assert canvas[-2, -28].mean() + 5 < canvas[-2, -2].mean()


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
