from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pafimocs_ros import InputError
from pafimocs_ros.evaluation.datasets import Recording
from pafimocs_ros.evaluation.hard_cases import HARD_CASES, hard_case
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.media.frames import Frame, Source

SCENE = np.random.default_rng(0).integers(0, 256, (60, 120, 3), np.uint8)
BOX = (52, 18, 16, 24)
CORE = np.s_[26:34, 56:64]  # the middle of the target
RATE, PEAK = 4, 18  # Hz, and a frame in the midst of the trouble


def recording(frames=50, image=lambda index: SCENE, box=BOX):
    def read():
        return (Frame(image=image(n), index=n, nanoseconds=n) for n in range(frames))

    return Recording(
        Source(Path("still"), read, frames, RATE), np.tile(np.array(box, float), (frames, 1))
    )


def at_peak(kind, seed=0):
    case = hard_case(recording(), kind, seed)
    return list(case)[PEAK].image, case.truth[PEAK]


@pytest.mark.parametrize("kind", HARD_CASES)
def test_the_trouble_comes_and_goes_within_ten_seconds(kind):
    case = hard_case(recording(), kind)
    frames = list(case)
    assert len(frames) == len(case.truth) == 10 * RATE
    changed = [frame.index for frame in frames if (frame.image != SCENE).any()]
    assert 6 < changed[0] < 10 < PEAK < 26 < changed[-1] < 30
    assert_array_equal(case.truth[[0, -1]], [BOX, BOX])
    assert_array_equal(at_peak(kind)[0], frames[PEAK].image)
    assert (at_peak(kind, seed=1)[0] != frames[PEAK].image).any()


@pytest.mark.parametrize("kind", HARD_CASES)
@pytest.mark.parametrize(
    "image",
    [
        lambda index: SCENE[..., 0].astype(np.uint16) * 257,
        lambda index: SCENE.astype(np.float32) / 255,
        lambda index: SCENE[..., 0] if index % 2 else SCENE,
    ],
)
def test_any_depth_gaps_in_the_truth_and_a_box_at_the_edge_are_taken(kind, image):
    original = recording(20, image, box=(-6, 45, 16, 24))
    original.truth[[0, 8]] = np.nan
    case = hard_case(original, kind)
    assert not has_box(case.truth[[0, 8]]).any()
    for frame in case:
        before = image(frame.index)
        assert (frame.image.shape, frame.image.dtype) == (before.shape, before.dtype)
        assert frame.image.mean() == pytest.approx(before.mean(), rel=0.1)


def test_a_roll_turns_the_target_clockwise_with_its_box_and_not_the_scene():
    image, box = at_peak("roll")
    assert_allclose(box, (48, 22, 24, 16))
    assert_array_equal(image[CORE], np.rot90(SCENE[CORE], -1))
    assert_array_equal(image[:, :30], SCENE[:, :30])


def test_a_target_that_has_turned_away_shows_what_lay_above_it():
    head = np.full((60, 120), 200, np.uint8)
    head[:18] = 30
    image = list(hard_case(recording(image=lambda index: head), "turn-away"))[PEAK].image
    assert (image[CORE] == 30).all()


def test_the_neighbour_is_a_mirror_image_that_stays_behind():
    wide = recording(box=(50, 18, 20, 24))  # the neighbour stands 14 px to the right
    image = list(hard_case(wide, "neighbour"))[PEAK].image
    assert_array_equal(image[CORE], SCENE[CORE])
    assert_array_equal(image[28:32, 75:81], SCENE[28:32, 53:59][:, ::-1])


def test_clutter_surrounds_a_target_of_half_the_contrast():
    image, _ = at_peak("clutter")
    assert image[CORE].std() == pytest.approx(SCENE[CORE].std() / 2, rel=0.05)
    assert (image[26:34, 70:76] != SCENE[26:34, 70:76]).mean() > 0.9


def test_an_occluded_target_has_no_box_for_at_least_two_seconds_and_leaves_no_trace():
    other = SCENE.copy()
    other[18:42, 52:68] = 0
    case = hard_case(recording(image=lambda index: other if index else SCENE), "occlusion")
    assert 2 * RATE <= (~has_box(case.truth)).sum() <= 3 * RATE
    assert_array_equal(list(case)[PEAK].image, at_peak("occlusion")[0])


@pytest.mark.parametrize(("frames", "kind", "why"), [(5, "roll", "frames"), (50, "fog", "clutter")])
def test_what_cannot_be_staged_is_refused(frames, kind, why):
    with pytest.raises(InputError, match=why):
        hard_case(recording(frames), kind)
