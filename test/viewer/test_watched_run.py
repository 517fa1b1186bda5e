"""Picks, resets and loops, frame by frame."""

import dataclasses
import itertools
import weakref
from pathlib import Path

import pytest
from streams import wait_for
from viewers import LEFT_FACE, RIGHT_FACE, Watcher, moved, two_people

from pafimocs_ros import Box, Config, Estimate, FaceTracker, Tracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.tracking.estimate import SeenFace
from pafimocs_ros.viewer.board import Follow, Pick, Play, Reset
from pafimocs_ros.viewer.playing import Player
from pafimocs_ros.viewer.watched_run import WatchedRun


@pytest.fixture
def step(board):
    """Track one more frame of a run that starts on the left face."""

    def step(shift=0, index=None):
        number = next(count)
        index = number if index is None else index
        run.step(Frame(image=two_people(shift), index=index, nanoseconds=number * 10**9 // 30))
        return board.frame

    with Tracker(Config(solver="batched"), background=True) as tracker:
        run, count = WatchedRun(tracker, board, LEFT_FACE), itertools.count()
        yield step


def is_on(frame, box):
    return frame.estimate.state == "tracking" and overlap(frame.estimate.box, box) > 0.7


def test_a_box_applies_to_the_frame_that_was_seen_however_long_ago(board, step):
    seen = step(-70)
    board.watched, board.oldest_shown = True, seen.number
    for shift in range(-68, 70, 2):
        step(shift)
    board.order(Pick(seen, moved(RIGHT_FACE, -70)))
    assert is_on(step(70), moved(RIGHT_FACE, 70))


@pytest.mark.parametrize(("watched", "most"), [(False, 2), (True, 34)])
def test_few_frames_are_kept(board, step, watched, most):
    board.watched = watched
    board.order(Reset())
    frames = [weakref.ref(step()) for _ in range(50)]
    assert sum(frame() is not None for frame in frames) <= most


def test_a_seek_shows_in_the_position_as_soon_as_it_is_answered(board):
    """The page counts its next step from there, and would lose quick presses."""
    frames = [Frame(image=two_people(), index=index, nanoseconds=index) for index in range(9)]
    player = Player(Source(Path("walk"), lambda: iter(frames), rate=30))
    with Tracker(Config(solver="batched")) as tracker:
        run, positions = WatchedRun(tracker, board, LEFT_FACE, player), []
        run.step(frames[0])
        ticket = board.order(Play(paused=True, position=5))
        ticket.confirm = lambda: positions.append(board.playback.position)
        run.step(frames[1])
    assert positions == [5]


def test_a_refused_box_is_explained_and_the_track_goes_on(board, step):
    ticket = board.order(Pick(step(), Box(10, 10, 2, 2)))
    assert is_on(step(), LEFT_FACE)
    assert not ticket.answer.done
    assert "too small" in ticket.answer.text


def test_a_loop_starts_the_track_again_unless_the_user_has_chosen(board, step):
    step(), step()
    assert step(index=0).estimate.track_id == 2
    board.order(Pick(step(), RIGHT_FACE))
    step()
    assert is_on(step(index=0), RIGHT_FACE)
    board.order(Reset())
    assert step().estimate.state == step(index=0).estimate.state == "searching"


@pytest.mark.usefixtures("address")
def test_nothing_is_encoded_and_no_face_is_sought_for_nobody(step, monkeypatch):
    monkeypatch.delattr("cv2.imencode")
    assert [step().estimate.faces for _ in range(3)] == [None] * 3


def test_tracking_goes_on_while_a_browser_hangs(board, address, step):
    step()
    with Watcher(address) as hung:
        assert hung.read()["relit"]
        assert all(is_on(step(), LEFT_FACE) for _ in range(10))


def test_a_click_starts_where_the_person_is_now_or_says_that_they_have_gone(board, step):
    def with_faces(frame, *faces):
        return dataclasses.replace(frame, estimate=Estimate(faces=faces))

    face = SeenFace(2, moved(RIGHT_FACE, -70))
    click = Follow(with_faces(step(-70), face), face)
    board.frame = with_faces(step(70), SeenFace(2, moved(RIGHT_FACE, 70)))
    ticket = board.order(click)
    assert is_on(step(70), moved(RIGHT_FACE, 70))
    assert ticket.answer == (True, "Following face 2.")
    ticket = board.order(click)
    assert step(70).estimate.track_id == 2
    assert ticket.answer == (False, "Cannot follow face 2: they are no longer in view.")


@pytest.mark.parametrize("in_time", [True, False])
def test_a_click_on_a_hidden_face_acts_only_within_the_time_out(board, real_data, in_time):
    def step(picture):
        index = next(count)
        run.step(Frame(image=picture, index=index, nanoseconds=index * 10**9 // 30))
        return board.frame

    both, count = two_people(), itertools.count()
    alone = both.copy()
    alone[:, 240:] = 90
    board.watched = True
    with FaceTracker(Config(solver="batched", model_dir=str(real_data / "models"))) as tracker:
        run = WatchedRun(tracker, board)
        *_, seen = (step(both) for _ in range(15))
        (other,) = (face for face in seen.estimate.faces if not face.is_target)
        board.timeout = board.timeout if in_time else 0.5
        ticket = board.order(Follow(seen, other))
        step(alone)
        wait_for(lambda: in_time or ticket.answer)
        *_, last = (step(both) for _ in range(15))
    assert overlap(last.estimate.box, RIGHT_FACE if in_time else LEFT_FACE) > 0.5
    assert ticket.answer.done is in_time
    assert board.picked == (2 if in_time else 0)
