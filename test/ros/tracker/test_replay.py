"""A recording that starts again, told from a clock that jumps, by the pictures."""

import itertools

import cv2
import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.ros.tracker.replay import ReplayDetector

from ros.stage import VIDEO

FIRST = 100.0  # the first stamp
BLACK = np.zeros_like(VIDEO.image(0))


def after(pictures, start_box=None):
    detector = ReplayDetector(start_box)
    for index, picture in enumerate(pictures):
        detector.add(picture, FIRST + index / 30)
    return detector


def noisy(picture, seed):
    return (picture + np.random.default_rng(seed).normal(0, 3, picture.shape)).astype(np.float32)


@pytest.fixture
def detector():
    return after(map(VIDEO.image, range(40)), VIDEO.box(0))


@pytest.mark.parametrize("stamp", [FIRST, 0.5, FIRST + 0.4])
def test_the_first_picture_is_a_replay_and_the_next_one_is_not(detector, stamp):
    assert not detector.starts_again(VIDEO.image(40), stamp)
    assert detector.starts_again(VIDEO.image(0), stamp)


def test_a_replay_may_have_lost_its_first_frame_or_changed_its_format(detector):
    assert detector.starts_again(VIDEO.image(1), FIRST + 1 / 30)
    grey = cv2.cvtColor(VIDEO.image(0), cv2.COLOR_BGR2GRAY)
    assert detector.starts_again(grey.astype(np.uint16) * 4, FIRST)


@pytest.mark.parametrize("stamp", [FIRST, 0.5])
@pytest.mark.parametrize(
    "picture",
    [BLACK, VIDEO.image(40) // 3, VIDEO.image(170), VIDEO.render(VIDEO.box(0)._replace(x=900), 0)],
    ids=["covered", "dimmed", "moved", "gone"],
)
def test_a_camera_that_comes_back_with_another_view_is_no_replay(detector, picture, stamp):
    assert not detector.starts_again(picture, stamp)


@pytest.mark.parametrize("stamp", [FIRST, 0.5])
def test_the_same_room_after_a_blackout_is_no_replay_without_the_target_in_its_box(stamp):
    face = Box(150, 170, 20, 21)
    first, without = VIDEO.render(face, 0), VIDEO.render(face._replace(x=900), 0)
    detector = after([first, BLACK, BLACK, BLACK], face)
    assert not detector.starts_again(without, stamp)
    assert detector.starts_again(first, stamp)


def test_a_blank_opening_counts_only_under_its_own_stamp():
    detector = after([BLACK, *map(VIDEO.image, range(5))])
    assert not detector.starts_again(BLACK, 0.5)
    assert detector.starts_again(BLACK, FIRST)


def test_stamps_that_wrap_before_a_still_person_are_no_replay():
    detector = after([VIDEO.image(0), VIDEO.image(30)])
    for seed in range(20):
        picture = noisy(VIDEO.image(30), seed)
        assert not detector.starts_again(picture, 0.5)
        detector.add(picture, 0.5)
        detector.add(noisy(VIDEO.image(30), seed + 100), 0.6)


def test_a_node_that_joined_late_knows_the_start_when_it_sees_it_twice():
    detector = after(map(VIDEO.image, range(50, 170)))
    answers = []
    for _ in range(2):
        answers.append(detector.starts_again(VIDEO.image(0), 98.0))
        for index in (0, 168, 169):
            detector.add(VIDEO.image(index), 98 + index / 30)
    assert answers == [False, True]


@pytest.mark.parametrize("name", ["David", "DragonBaby", "Shaking", "Sail"])
def test_no_frame_of_a_real_video_is_taken_for_its_start(real_data, name):
    frames = itertools.islice(open_recording(real_data / "sequences" / name).source, 60)
    pictures = [frame.image for frame in frames]
    detector = after(pictures[:1])
    for index, picture in enumerate(pictures[1:], start=1):
        assert not detector.starts_again(picture, 0.5), index
        detector.add(picture, 0.5)
    assert detector.starts_again(pictures[0], 0.5)
