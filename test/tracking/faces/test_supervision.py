"""Identity, choice, listing and roll, as a program sees them."""

import dataclasses
import shutil
import time

import cv2
import numpy as np
import pytest
from face_scenes import Cast, is_on, recogniser_or_skip, sway

from pafimocs_ros import Box, Config, FaceTracker, InputError, Tracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.networks.face_identity import SFace
from pafimocs_ros.networks.model_files import NANOTRACK, SFACE, YUNET
from pafimocs_ros.tracking.faces.finding import FaceFinder

LEFT, MIDDLE, RIGHT = (70, 150), (200, 150), (325, 150)
PERSON, STRANGER = "s5", "s8"


@pytest.fixture(scope="module")
def cast(real_data):
    return Cast(real_data)


@pytest.fixture
def show(cast):
    """`show((name, take, centre, side), ...)` gives the image, and then each one's box."""
    rng = np.random.default_rng(0)

    def render(*actors):
        heads = [cast.place(name, take, 0, *place) for name, take, *place in actors]
        return cast.render(heads, rng), *(head.box for head in heads)

    return render


@pytest.fixture
def config(real_data):
    def make(preset="learned", **values):
        values = {"model_dir": str(real_data / "models"), "solver": "batched", **values}
        return Config(preset=preset, **values)

    recogniser_or_skip(real_data)
    return make


@pytest.fixture
def calls(monkeypatch):
    """Counts the embeddings, the looks and the searches."""
    counts = dict.fromkeys(["embed", "look", "search"], 0)

    def count(owner, name):
        real = getattr(owner, name)

        def counted(*arguments, **options):
            counts[name] += 1
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, counted)

    for owner, name in [(SFace, "embed"), (FaceFinder, "look"), (FaceFinder, "search")]:
        count(owner, name)
    return counts


def last(tracker, image, frames):
    return [tracker.update(image) for _ in range(frames)][-1]


def until(tracker, image, condition):
    deadline = time.monotonic() + 120
    while not condition(estimate := tracker.update(image)):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return estimate


@pytest.mark.parametrize("background", [False, True])
def test_a_stranger_is_refused_and_the_person_is_known_elsewhere(config, show, background):
    with FaceTracker(config(retarget_after=0), background) as tracker:
        image, _ = show((PERSON, 0, LEFT))
        until(tracker, image, lambda estimate: estimate.state == "tracking")
        until(tracker, image, lambda _: tracker._scene.can_recognise_target)
        image, _ = show((STRANGER, 0, LEFT))
        until(tracker, image, lambda estimate: estimate.state == "lost")
        assert {tracker.update(image).state for _ in range(10)} == {"lost"}
        image, _, box = show((STRANGER, 0, LEFT), (PERSON, 4, RIGHT))
        estimate = until(tracker, image, lambda estimate: estimate.state == "tracking")
    assert is_on(estimate, box)
    assert estimate.track_id == 1


def test_a_slow_change_into_a_stranger_is_noticed_within_a_second(config, show):
    (person, box), (stranger, _) = show((PERSON, 0, MIDDLE)), show((STRANGER, 0, MIDDLE))
    with Tracker(config()) as tracker:
        tracker.start(person, box)
        for share in np.linspace(0, 1, 15):
            tracker.update(cv2.addWeighted(person, 1 - share, stranger, share, 0))
        assert last(tracker, stranger, 30).state == "lost"


@pytest.mark.parametrize(("person", "alike", "gap"), [("s3", "s22", 3), ("s2", "Man", 0)])
def test_a_clear_face_that_is_not_recognised_is_not_followed_for_its_looks(
    config, show, person, alike, gap
):
    """Their embeddings are too alike for a sure refusal."""
    with Tracker(config()) as tracker:
        tracker.start(*show((person, 0, MIDDLE)))
        last(tracker, show((person, 0, MIDDLE))[0], 30)
        for _ in range(gap):
            tracker.update(show()[0])
        states = [tracker.update(show((alike, 0, MIDDLE))[0]).state for _ in range(45)]
    assert set(states[20:]) == {"lost"}


def test_a_box_that_has_learned_something_else_goes_back_to_the_recognised_face(config, show):
    (person, box), (_, elsewhere) = show((PERSON, 0, MIDDLE)), show((PERSON, 0, RIGHT))
    head = np.s_[110:190, 165:235]
    with Tracker(config()) as tracker:
        tracker.start(person, box)
        for share in np.linspace(0, 1, 30):  # slowly, so that each frame is learned
            image = person.copy()
            image[head] = cv2.addWeighted(person[head], 1 - share, person[head][::-1], share, 0)
            estimate = tracker.update(image)
        assert is_on(estimate, box)
        both = show((PERSON, 0, RIGHT))[0]
        both[head] = image[head]
        assert is_on(last(tracker, both, 20), elsewhere)


@pytest.mark.parametrize("moves", [False, True])
def test_a_head_that_turns_away_does_not_lose_the_box_to_its_reflection(config, show, moves):
    head = np.s_[110:190, 165:235]
    with Tracker(config()) as tracker:
        for frame in range(90):
            reflection = PERSON, 3 * (moves and frame > 45), sway(RIGHT, moves * frame)
            image, box, mirrored = show((PERSON, 0, MIDDLE), reflection)
            share = np.clip(frame / 30 - 0.5, 0, 1)
            image[head] = cv2.addWeighted(image[head], 1 - share, image[head][::-1], share, 0)
            estimate = tracker.update(image) if frame else tracker.start(image, box)
            assert not is_on(estimate, mirrored)


def test_a_box_that_meets_its_face_late_is_drawn_onto_it(config, show):
    sharp, face = show((PERSON, 0, MIDDLE))
    blurred = cv2.GaussianBlur(sharp, (0, 0), 8)
    beside = face._replace(x=face.x + 0.3 * face.w)
    with Tracker(config("default")) as tracker:
        tracker.start(blurred, beside)
        last(tracker, blurred, 30)
        for share in np.linspace(0, 1, 30):
            tracker.update(cv2.addWeighted(blurred, 1 - share, sharp, share, 0))
        estimate = last(tracker, sharp, 120)
    assert abs(estimate.box.centre[0] - face.centre[0]) < 0.2 * face.w


@pytest.mark.parametrize(("photograph", "track_id"), [(False, 2), (True, 1)])
def test_a_stranger_is_taken_only_as_a_new_track_and_never_for_a_photograph(
    config, cast, show, photograph, track_id
):
    person = str(cast.photograph(PERSON, 3)) if photograph else ""
    with FaceTracker(config(retarget_after=0.3), person=person) as tracker:
        assert last(tracker, show((PERSON, 0, LEFT))[0], 4).state == "tracking"
        estimate = last(tracker, show((STRANGER, 0, RIGHT))[0], 30)
    assert (estimate.track_id, estimate.state) == (track_id, "lost" if photograph else "tracking")


def test_a_start_box_switches_the_person_unless_a_photograph_names_one(config, cast, show):
    image, first, second = show((PERSON, 0, LEFT), (STRANGER, 0, RIGHT))
    with Tracker(config()) as tracker:
        tracker.start(image, first)
        tracker.start(image, second)
        assert is_on(last(tracker, image, 10), second)
    with FaceTracker(config(), person=str(cast.photograph(PERSON, 3))) as tracker:
        tracker.start(image, first)
        with pytest.raises(InputError, match="not on the face of the person"):
            tracker.start(image, second)
        assert is_on(tracker.update(image), first)


def test_a_calm_face_costs_few_embeddings_and_another_target_none(config, show, calls):
    with Tracker(config()) as tracker:
        tracker.start(*show((PERSON, 0, sway(MIDDLE, 0))))
        for frame in range(1, 60):
            image, _ = show((PERSON, 0, sway(MIDDLE, frame)))
            tracker.update(image)
        assert calls["embed"] <= 3
        assert calls["look"] <= 12
        assert calls["search"] == 0
        tracker.start(image, Box(20, 40, 90, 70))
        for stamp in range(1, 7):
            tracker.update(image, stamp / 2)
        before = dict(calls)
        last(tracker, image, 15)
    assert calls == before


@pytest.mark.parametrize(("choice", "taken"), [("largest", 0), ("central", 1)])
def test_the_user_chooses_whom_to_take(config, show, choice, taken):
    image, *boxes = show((PERSON, 0, LEFT, 90), (STRANGER, 0, MIDDLE, 50))
    with FaceTracker(config("default", face_choice=choice)) as tracker:
        assert is_on(last(tracker, image, 3), boxes[taken])


def test_listed_faces_keep_their_ids_and_change_no_track(config, show, calls):
    scenes = [
        show((PERSON, 0, (70 + 3 * k, 90)), (STRANGER, 0, (330 - 5 * k, 220))) for k in range(20)
    ]
    tracks = []
    for listing in (False, True):
        with Tracker(config("default")) as tracker:
            tracker.list_faces = listing
            tracker.start(*scenes[0][:2])
            tracks.append([tracker.update(image) for image, *_ in scenes[1:]])
        assert bool(calls["search"]) == listing
    assert [one.box for one in tracks[0]] == [one.box for one in tracks[1]]
    assert {one.faces for one in tracks[0]} == {None}
    seen = {
        (face.id, face.is_target, int(overlap(face.box, boxes).argmax()))
        for estimate, (_, *boxes) in zip(tracks[1], scenes[1:], strict=True)
        for face in estimate.faces
    }
    assert sorted(entry[1:] for entry in seen) == [(False, 1), (True, 0)]


def rolled(image, box, roll):
    """What a camera gives whose picture must be turned clockwise by `roll`."""
    for _ in range(roll // 90):
        image, box = np.rot90(image), Box(box.y, image.shape[1] - box.x - box.w, box.h, box.w)
    return np.ascontiguousarray(image), box


@pytest.mark.parametrize("roll", [90, 180, 270])
@pytest.mark.parametrize("models", [True, False], ids=["YuNet", "cascade"])
def test_a_rolled_camera_finds_the_face_where_it_is_in_the_image(request, show, roll, models):
    settings = request.getfixturevalue("config")("default") if models else Config(solver="batched")
    image, box = rolled(*show((PERSON, 0, LEFT)), roll)
    with FaceTracker(settings) as tracker:
        if tracker.detector_problem:
            pytest.skip(tracker.detector_problem)
        tracker.reconfigure(dataclasses.replace(settings, camera_roll=roll))
        assert overlap(last(tracker, image, 3).box, box) > 0.5


@pytest.mark.parametrize(("before", "after"), [(0, 180), (90, 0), (270, 270)])
def test_the_person_is_known_again_after_the_camera_has_rolled(config, show, before, after):
    with Tracker(config(camera_roll=before)) as tracker:
        tracker.start(*rolled(*show((PERSON, 0, LEFT)), before))
        tracker.reconfigure(config(camera_roll=after))
        image, box = rolled(*show((STRANGER, 0, LEFT), (PERSON, 4, RIGHT))[::2], after)
        estimate = last(tracker, image, 25)
    assert is_on(estimate, box)
    assert overlap(estimate.box, box) > 0.5


def test_a_track_that_began_on_a_face_does_not_stay_on_something_else(config, cast, show):
    image, _ = show((PERSON, 0, MIDDLE))
    other = np.ascontiguousarray(cast.room[::-1])
    with FaceTracker(config("default", retarget_after=0, lost_after=60)) as tracker:
        assert last(tracker, image, 3).state == "tracking"
        states = [tracker.update(other, stamp / 4).state for stamp in range(24)]
    assert states[0] == "tracking"
    assert set(states[-8:]) == {"lost"}


def test_without_sface_learned_says_so_and_tracks(config, real_data, tmp_path, show):
    for name in (*NANOTRACK.files, *YUNET.files):
        shutil.copy(real_data / "models" / name, tmp_path)
    image, box = show((PERSON, 0, MIDDLE))
    with Tracker(config(model_dir=str(tmp_path))) as tracker:
        assert any("not told apart" in note for note in tracker.start(image, box).notes)
        assert is_on(last(tracker, image, 3), box)
    (tmp_path / SFACE.files[0]).write_bytes(b"not a network")
    with pytest.raises(InputError, match=r"person needs .* cannot read SFace"):
        FaceTracker(config(model_dir=str(tmp_path)), person="anyone.jpg")
