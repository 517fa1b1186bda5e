"""The error rates of docs/people.md, for single faces. `-s` prints them."""

import numpy as np
import pytest
from face_scenes import FILMED, FULL, PHOTOGRAPHED, Cast

from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_identity import shared_sface
from pafimocs_ros.tracking._scene import people as identity
from pafimocs_ros.tracking.faces import gallery
from pafimocs_ros.tracking.faces.finding import FaceFinder


def judged_faces(cast, people, models):
    """Return each face that can be judged: its person, its view and its embedding."""
    finder, recogniser, rng = FaceFinder(models), shared_sface(models), np.random.default_rng(0)
    faces = []
    for person in people:
        for take in range(10 if FULL else 3):
            head = cast.place(person, take, 0, (200, 150))
            view = finder.look(Picture.of(cast.render([head], rng)), head.box, careful=True)
            if view and gallery.can_be_judged(view):
                faces.append((person, view, recogniser.embed(view.image)))
    return faces


@pytest.mark.slow
@pytest.mark.parametrize(
    ("people", "least_accepted", "most_refused"),
    [(PHOTOGRAPHED, 0.95, 0.01), (FILMED, 0.6, 0.15)],
    ids=["photos", "video"],
)
def test_strangers_are_seldom_accepted_and_the_person_seldom_refused(
    real_data, people, least_accepted, most_refused
):
    faces = judged_faces(Cast(real_data), people[: None if FULL else 9], str(real_data / "models"))
    persons, views, embeddings = zip(*faces, strict=True)
    # Each face that the detector is sure of is in turn the whole gallery, which is the worst case.
    rows = np.flatnonzero([view.score >= 0.85 for view in views])
    similarity = np.array(embeddings)[rows] @ np.transpose(embeddings)
    same = np.array(persons)[rows, None] == np.array(persons)
    own, others = same & (rows[:, None] != np.arange(len(faces))), ~same
    taken = [
        identity.Embedding(e, identity.quality_of(v), 0)
        for v, e in zip(views, embeddings, strict=True)
    ]
    known = [identity.Person(0, 0) for _ in rows]
    for person, row in zip(known, rows, strict=True):
        person.learn(taken[row])
    refused = np.array([[one.odds(each) <= -identity.ACCEPTED for each in taken] for one in known])
    accepted = similarity >= gallery.ACCEPTED
    for name, pairs in {"the person": own, "strangers": others}.items():
        print(
            f"{len(faces)} faces, {pairs.sum()} pairs of {name}: "
            f"accepted {accepted[pairs].mean():.2%}, refused {refused[pairs].mean():.2%}, "
            f"above the published 0.363 {(similarity >= 0.363)[pairs].mean():.2%}"
        )
    assert accepted[others].mean() <= 0.005
    assert accepted[own].mean() >= least_accepted
    assert refused[own].mean() <= most_refused
