"""Several people: events, picking, names, attention, portraits and far faces."""

import re
import shutil

import cv2
import numpy as np
import pytest
from face_scenes import FULL, PHOTOGRAPHED, Cast, is_on, recogniser_or_skip, sway

from pafimocs_ros import Box, Config, FaceTracker, InputError, open_source
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_detection import Cascade, YuNet
from pafimocs_ros.tracking._scene.liveness import Liveness
from pafimocs_ros.tracking.faces.finding import FaceFinder

LEFT, MIDDLE, RIGHT = (90, 150), (200, 150), (310, 150)
FIRST, SECOND = "s5", "s8"


@pytest.fixture(scope="module")
def cast(real_data):
    recogniser_or_skip(real_data)
    return Cast(real_data)


@pytest.fixture
def make(real_data):
    trackers = []

    def make(preset="learned", people="", **values):
        values = {"model_dir": str(real_data / "models"), "solver": "batched", **values}
        trackers.append(FaceTracker(Config(preset=preset, **values), people=str(people)))
        trackers[-1].list_faces = True
        return trackers[-1]

    yield make
    for tracker in trackers:
        tracker.close()


def play(tracker, cast, frames, *actors):
    """Actors are a name, a take, a centre and perhaps a side. Return the estimates and boxes."""
    heads = [cast.place(name, take, 0, *place) for name, take, *place in actors]
    image = cast.render(heads, np.random.default_rng(0))
    return [tracker.update(image) for _ in range(frames)], [head.box for head in heads]


def events(estimates):
    return [(event.event, event.id) for estimate in estimates for event in estimate.events]


def face_on(estimate, box):
    (face,) = (face for face in estimate.faces if overlap(face.box, box) > 0.3)
    return face


def test_a_visit_is_told_once_and_an_occlusion_keeps_the_id(make, cast):
    tracker = make()
    came, _ = play(tracker, cast, 15, (FIRST, 0, MIDDLE))
    covered, _ = play(tracker, cast, 45)
    back, (box,) = play(tracker, cast, 15, (FIRST, 2, RIGHT))
    gone, _ = play(tracker, cast, 100)
    assert sorted(events(came)) == [("arrived", 1), ("facing", 1), ("target", 1)]
    assert not {"arrived", "left"} & {event for event, _ in events(covered + back)}
    assert (face_on(back[-1], box).id, face_on(back[-1], box).is_target) == (1, True)
    assert events(gone) == [("left", 1)]


def test_the_target_is_listed_in_the_calm_frames_between_looks(make, cast):
    estimates, _ = play(make(), cast, 45, (FIRST, 0, MIDDLE))
    assert all([face.is_target for face in each.faces] == [True] for each in estimates[3:])


@pytest.mark.parametrize("known", [False, True])
def test_whoever_begins_to_listen_is_told_who_is_there(make, cast, known):
    tracker = make()
    play(tracker, cast, 15, (FIRST, 0, MIDDLE))
    if known:
        tracker.enrol("Ada")
    tracker.list_faces = False
    play(tracker, cast, 3, (FIRST, 0, MIDDLE))
    tracker.list_faces = True
    told = events(play(tracker, cast, 10, (FIRST, 0, MIDDLE))[0])
    assert sorted(event for event, _ in told) == ["arrived", "facing", *["named"] * known, "target"]


def test_somebody_who_shows_for_one_frame_is_not_forgotten(make, cast):
    tracker, other = make(), (SECOND, 0, LEFT, 80)
    estimates, (_, box) = play(tracker, cast, 15, other, (FIRST, 0, RIGHT))
    known = face_on(estimates[-1], box).id
    for _ in range(2):
        play(tracker, cast, 70, other)
        play(tracker, cast, 1, other, (FIRST, 0, MIDDLE))
    play(tracker, cast, 10, other)
    estimates, (_, box) = play(tracker, cast, 15, other, (FIRST, 2, RIGHT))
    assert face_on(estimates[-1], box).id == known


def test_a_face_that_is_gone_again_is_not_taken_up_where_it_should_have_been(make, cast):
    tracker = make()
    play(tracker, cast, 15, (FIRST, 0, LEFT))
    play(tracker, cast, 20)
    for frames in range(1, 8):  # whichever of them the search falls on
        play(tracker, cast, frames, (FIRST, 0, RIGHT))
        gone, _ = play(tracker, cast, 20)
        assert {estimate.state for estimate in gone[2:]} == {"lost"}


def test_a_person_who_would_be_recognised_anywhere_is_seldom_sought_by_their_looks(make, cast):
    tracker = make()
    play(tracker, cast, 15, (FIRST, 0, LEFT))
    gone, _ = play(tracker, cast, 90)
    back, (box,) = play(tracker, cast, 12, (FIRST, 2, RIGHT))
    assert sum(bool(estimate.statistics.stage_seconds) for estimate in gone) < 30
    assert is_on(back[-1], box)


def test_a_stranger_in_the_same_place_gets_an_id_of_their_own(make, cast):
    tracker = make()
    play(tracker, cast, 15, (FIRST, 0, MIDDLE))
    play(tracker, cast, 20)
    estimates, _ = play(tracker, cast, 15, (SECOND, 0, MIDDLE))
    assert {face.id for face in estimates[-1].faces} == {2}
    assert {estimate.state for estimate in estimates} == {"lost"}


@pytest.mark.parametrize("preset", ["default", "learned"])
def test_a_face_is_picked_by_its_id_under_a_new_track_id(make, cast, preset):
    tracker, actors = make(preset), [(FIRST, 0, LEFT, 80), (SECOND, 0, RIGHT, 56)]
    estimates, (large, small) = play(tracker, cast, 8, *actors)
    assert is_on(estimates[-1], large)
    wanted = face_on(estimates[-1], small).id
    with pytest.raises(InputError, match=r"no face has the id 99; in view: \d, \d"):
        tracker.follow(99)
    with pytest.raises(InputError, match="nobody is known as 'Ada'"):
        tracker.follow("Ada")
    tracker.follow(wanted)
    estimates, _ = play(tracker, cast, 8, *actors)
    assert all(is_on(estimate, small) and estimate.track_id == 2 for estimate in estimates)
    assert events(estimates) == [("target", wanted)]


def test_an_enrolled_person_is_named_and_waited_for(make, cast):
    tracker = make("default", retarget_after=0.2)
    with pytest.raises(InputError, match="no target to enrol"):
        tracker.enrol("Ada")
    play(tracker, cast, 5, (FIRST, 0, LEFT))
    for name, cause in [("", "1 to 100"), ("12", "face's id"), ("A\nB", "control")]:
        with pytest.raises(InputError, match=cause):
            tracker.enrol(name)
    tracker.enrol("Ada")
    estimates, _ = play(tracker, cast, 10, (FIRST, 0, LEFT))
    assert ("named", 1) in events(estimates)
    tracker.follow("Ada")
    estimates, _ = play(tracker, cast, 30, (SECOND, 0, MIDDLE))
    assert (estimates[-1].state, estimates[-1].faces[0].name) == ("lost", "")
    with pytest.raises(InputError, match="not in view"):
        tracker.follow("Ada")
    estimates, (_, box) = play(tracker, cast, 20, (SECOND, 0, MIDDLE), (FIRST, 4, RIGHT))
    assert is_on(estimates[-1], box)
    assert face_on(estimates[-1], box).name == "Ada"


@pytest.mark.slow
def test_the_known_are_named_and_nobody_else(make, cast, tmp_path):
    """The figure of docs/people.md: five are known from one photograph each, and five not."""
    known, strangers = PHOTOGRAPHED[0:10:2], PHOTOGRAPHED[1:10:2]
    for name in known:
        shutil.copy(cast.photograph(name, 1), tmp_path / f"{name}.png")
    named, wrong = [], set()
    for take in range(1, 10 if FULL else 2):
        tracker = make("default", tmp_path)
        for pair in zip(known, strangers, strict=True):
            estimates, boxes = play(
                tracker, cast, 20, (pair[0], take, LEFT), (pair[1], take, RIGHT)
            )
            named.append(face_on(estimates[-1], boxes[0]).name == pair[0])
            for face in (face for estimate in estimates for face in estimate.faces if face.name):
                if face.name != pair[0] or overlap(face.box, boxes[0]) < 0.3:
                    wrong.add((pair, take, face.name))
            play(tracker, cast, 6)
    print(f"named {sum(named)} of {len(named)}; wrongly: {wrong}")
    assert np.mean(named) >= 0.95
    assert not wrong


def test_somebody_known_is_not_enrolled_under_another_name(make, cast, tmp_path):
    shutil.copy(cast.photograph(FIRST, 1), tmp_path / "Ada.png")
    tracker = make("default", tmp_path)
    play(tracker, cast, 8, (FIRST, 0, LEFT))
    with pytest.raises(InputError, match="already known"):
        tracker.enrol("Grace")


def test_one_missed_look_on_a_slow_computer_is_no_departure(make, cast):
    tracker, rng = make(), np.random.default_rng(0)
    there = [cast.place(FIRST, 0, 0, (200, 45))]
    images = [cast.render(there * (step != 6), rng) for step in range(12)]
    told = events([tracker.update(image, step) for step, image in enumerate(images)])
    assert [event for event, _ in told if event in ("arrived", "left")] == ["arrived"]


def test_a_folder_of_people_that_cannot_be_used_is_named_with_the_cause(make, cast, tmp_path):
    with pytest.raises(InputError, match="people: cannot read the folder"):
        make(people=tmp_path / "missing")
    with pytest.raises(InputError, match="holds nobody"):
        make(people=tmp_path)
    cv2.imwrite(str(tmp_path / "Ada.png"), cast.room)
    with pytest.raises(InputError, match=r"people: .*Ada\.png shows no face"):
        make(people=tmp_path)


def posed(real_data, person, yaw):
    folder = sorted((real_data / "faces/pose").iterdir())[person]
    files = {tuple(map(int, re.findall(r"[+-]\d+", file.stem))): file for file in folder.iterdir()}
    return cv2.imread(str(files[yaw, 0]))


def test_attentive_prefers_who_faces_the_camera_to_who_is_nearer(make, real_data):
    turned, facing = posed(real_data, 0, 60), posed(real_data, 1, 0)
    height, width = turned.shape[:2]
    image = np.hstack([turned, np.full_like(turned, 128)])
    image[: height * 2 // 3, width : width + width * 2 // 3] = cv2.resize(
        facing, (width * 2 // 3, height * 2 // 3)
    )
    sides = []
    for choice in ("largest", "attentive"):
        tracker = make(face_choice=choice)
        sides.append([tracker.update(image) for _ in range(10)][-1].box.x > width)
    assert sides == [False, True]


@pytest.mark.parametrize(("walks_out", "track_id"), [(True, 2), (False, 1)])
def test_attentive_moves_on_from_who_walks_out_but_not_from_who_is_covered(
    make, cast, walks_out, track_id
):
    tracker, other = make(face_choice="attentive"), (SECOND, 0, LEFT, 50)
    play(tracker, cast, 8, (FIRST, 0, (270, 150), 70), other)
    for x in range(270, 460, 10) if walks_out else ():
        play(tracker, cast, 1, (FIRST, 0, (x, 150), 70), other)
    estimates, _ = play(tracker, cast, 20, other)
    assert (estimates[-1].track_id, estimates[-1].state == "tracking") == (track_id, walks_out)


def test_a_portrait_gives_way_to_a_living_face(make, cast):
    tracker, rng = make("default", retarget_after=2), np.random.default_rng(0)
    for frame in range(45):
        heads = [cast.place(FIRST, 0, 0, LEFT, 80)]
        heads += [cast.place("David", 0, 3 * frame, sway(RIGHT, frame))] * (frame > 5)
        estimate = tracker.update(cast.render(heads, rng), frame / 10)
        assert frame not in range(3, 20) or is_on(estimate, heads[0].box)
    assert is_on(estimate, heads[1].box)


def test_a_moving_camera_brings_no_portrait_to_life(cast):
    rng, liveness = np.random.default_rng(0), Liveness()
    for step in range(12):
        head = cast.place(FIRST, 0, 0, MIDDLE)
        turn = cv2.getRotationMatrix2D(MIDDLE, step / 2, 1 + step / 100) + np.outer(
            rng.normal(0, 1, 2), (0, 0, 1)
        )
        image = cv2.warpAffine(cast.render([head], rng), turn, (400, 300)) * (1 - step / 50)
        box = Box.around(MIDDLE, np.multiply(head.box.size, 1 + step / 100))
        liveness.observe(Picture.of(image + rng.normal(0, 3, image.shape), 1.0), box, step / 2)
    assert liveness.is_lifeless(5)


@pytest.mark.parametrize("clip", ["dim-room.mp4", "bright-background.wmv", "lamp.wmv"])
def test_somebody_who_sits_still_is_alive(real_data, clip):
    finder, liveness, box = FaceFinder(str(real_data / "models")), Liveness(), None
    for frame in open_source(real_data / "faces/clips" / clip):
        if frame.index % 16 == 0:
            picture = Picture.of(frame.image)
            box = box or finder.search(picture)[0].box
            liveness.observe(picture, box, frame.index / 30)
            assert not liveness.is_lifeless(2)
        if frame.index > 150:
            break
    assert liveness.has_moved


def test_a_sharper_camera_sees_a_smaller_face(make, cast):
    street = cv2.resize(cv2.GaussianBlur(cast.room, (0, 0), 2), (1920, 1080))
    head = cast.place(FIRST, 0, 0, MIDDLE, 34)
    street[700:1000, 1400:1800] = cast.render([head], np.random.default_rng(0))
    tracker = make("default")
    estimate = [tracker.update(street) for _ in range(20)][-1]
    assert is_on(estimate, head.box._replace(x=head.box.x + 1400, y=head.box.y + 700))


def test_a_still_empty_room_is_seldom_searched_and_a_newcomer_is_found_at_once(
    make, cast, monkeypatch
):
    searches, real = [], FaceFinder.search
    tracker, head = make("default"), cast.place(FIRST, 0, 0, LEFT, 40)
    monkeypatch.setattr(FaceFinder, "search", lambda *a, **k: searches.append(1) or real(*a, **k))
    rng = np.random.default_rng(0)
    for _ in range(60):
        tracker.update(cast.render([], rng))
    assert len(searches) == 1
    assert is_on([tracker.update(cast.render([head], rng)) for _ in range(3)][-1], head.box)


def test_both_detectors_frame_a_face_alike(cast, real_data):
    try:
        cascade = Cascade()
    except InputError as error:
        pytest.skip(str(error))
    yunet, ratios = YuNet(str(real_data / "models")), []
    for name in PHOTOGRAPHED[:6]:
        image = cv2.copyMakeBorder(cv2.imread(str(cast.photograph(name, 3))), *[30] * 4, 1)
        pairs = zip(cascade.find(image), yunet.find(image), strict=False)
        ratios += [one.box.w / other.box.w for one, other in pairs]
    assert np.median(ratios) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (20, 31), (32, 32), (600, 2)])
def test_no_frame_is_too_small_for_the_detector(make, real_data, shape):
    image = np.full((*shape, 3), 99, np.uint8)
    assert YuNet(str(real_data / "models")).find(image) == []
    assert make("default").update(image).faces == ()
