"""The figures of docs/people.md on staying with one person. `pytest -s` prints them.

With PAFIMOCS_FULL=1 every person plays; without, a few do.
"""

import numpy as np
import pytest
from face_scenes import FILMED, FULL, PHOTOGRAPHED, Cast, is_on, pairs, sway

from pafimocs_ros import Config, FaceTracker, Tracker
from pafimocs_ros.core.boxes import overlap

pytestmark = pytest.mark.slow
PEOPLE = len(FILMED + PHOTOGRAPHED) if FULL else 2
IN_TIME = 21  # frames: 0.7 s


@pytest.fixture(scope="module")
def cast(real_data):
    return Cast(real_data)


@pytest.fixture(scope="module")
def config(real_data):
    return Config(preset="learned", solver="batched", model_dir=str(real_data / "models"))


def replaced(cast, person, stranger, rng):
    """Yield the person and the stranger, where there, and whether the person is due back."""
    home, away = ((120, 130), (290, 170))[:: rng.choice([-1, 1])]
    take, gap = rng.integers(3, 10), rng.choice([0, 0, 3, 10])
    for frame in range(30):
        yield cast.place(person, 0, frame, sway(home, frame)), None, False
    yield from [(None, None, False)] * gap
    for frame in range(30, 120 + IN_TIME):
        back = (
            cast.place(person, take, frame - 120, sway(away, frame), 58) if frame >= 120 else None
        )
        yield back, cast.place(stranger, 0, frame - 30, sway(home, frame)), back is not None


def crossing(cast, person, stranger, rng):
    """The stranger passes in front, and the person comes out in another pose."""
    take, way = rng.integers(3, 10), rng.choice([-1, 1])
    speeds = way * rng.uniform(0.5, 2), -way * rng.uniform(2, 3)
    clear = 0
    for frame in range(-42, 90):
        here, there = ((200 + speed * frame, 150) for speed in speeds)
        pose = (0, frame + 42) if frame < 0 else (take, frame)
        mine, other = (
            cast.place(person, *pose, here),
            cast.place(stranger, 0, frame + 42, there, 68),
        )
        clear += frame > 0 and overlap(mine.box, other.box) == 0
        if clear <= IN_TIME:
            yield mine, other, clear > 0


def play(cast, config, scene, rng):
    """Return the frames with the stranger, those on the stranger, and whether it came back."""
    frames = wrong = 0
    back = False
    with Tracker(config) as tracker:
        for index, (person, stranger, due) in enumerate(scene):
            image = cast.render(filter(None, (person, stranger)), rng)
            estimate = tracker.update(image) if index else tracker.start(image, person.box)
            on_person = person is not None and is_on(estimate, person.box)
            frames += stranger is not None
            wrong += stranger is not None and is_on(estimate, stranger.box) and not on_person
            back |= bool(due and on_person)
            assert estimate.track_id == 1
    return frames, wrong, back


@pytest.mark.parametrize("scene", [replaced, crossing])
def test_the_track_stays_with_its_person(cast, config, scene):
    results = []
    for person, stranger, rng in pairs(PEOPLE):
        results.append(play(cast, config, scene(cast, person, stranger, rng), rng))
        if results[-1][1] or not results[-1][2]:
            print(f"{person} and {stranger}: {results[-1][1]} frames wrong, back: {results[-1][2]}")
    frames, wrong, back = np.sum(results, axis=0)
    print(f"{scene.__name__}: on the stranger {wrong / frames:.2%}, back in {back} of {PEOPLE}")
    assert wrong / frames <= 0.02
    assert max(wrong for _, wrong, _ in results) <= 6  # the second embedding is not put off
    assert back / PEOPLE >= 0.9


def test_a_photograph_finds_its_person_among_strangers_and_nobody_else(cast, real_data):
    config = Config(solver="batched", model_dir=str(real_data / "models"))
    places = [(100, 80), (300, 80), (100, 220), (300, 220)]
    people, outcomes = PHOTOGRAPHED[-PEOPLE:], []
    for index, person in enumerate(people):
        rng = np.random.default_rng(index)
        others = rng.choice([name for name in PHOTOGRAPHED if name != person], 3, replace=False)
        known, shown = rng.choice(10, 2, replace=False)
        takes = [shown, *rng.integers(10, size=3)]
        actors = list(zip([person, *others], takes, rng.permutation(places), strict=True))
        with FaceTracker(config, person=str(cast.photograph(person, known + 1))) as tracker:
            taken = found = False
            for frame in range(30 + IN_TIME):
                heads = [cast.place(name, take, 0, sway(at, frame)) for name, take, at in actors]
                present = frame >= 30
                estimate = tracker.update(cast.render(heads[not present :], rng))
                found = present and is_on(estimate, heads[0].box)
                taken |= estimate.state == "tracking" and not found
                if found:
                    break
        outcomes.append((found, not taken))
    found, spared = np.sum(outcomes, axis=0)
    print(f"of {len(people)}: found {found}, took nobody else {spared}")
    assert min(found, spared) >= 0.95 * len(people)
