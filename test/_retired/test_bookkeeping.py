"""The gallery and the list of faces, on made-up numbers."""

import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros._retired.fusion.view_gallery import ViewGallery
from pafimocs_ros._retired.supervision.box_watch import BoxWatch
from pafimocs_ros._retired.supervision.face_list import FaceList
from pafimocs_ros._retired.supervision.track_light import LightWatch
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_detection import DetectedFace
from pafimocs_ros.tracking.faces.gallery import CERTAIN, FaceGallery


def test_a_gallery_stays_small_and_keeps_its_first_view():
    first, *others = np.eye(128)
    gallery = FaceGallery().with_view(first)
    assert gallery.with_view(first) is gallery
    assert gallery.with_view(others[0]).similarity(first) == pytest.approx(0.5**0.5)
    for view in others:
        gallery = gallery.with_view(view)
    assert len(gallery.views) == 12
    assert gallery.similarity(first) == pytest.approx(13**-0.5)
    assert "array" not in repr(gallery)


def test_views_that_differ_do_not_flatter_a_look_alike():
    first, second, other = np.eye(3)
    look_alike = 0.4 * first + 0.4 * second + 0.68**0.5 * other
    gallery = FaceGallery().with_view(first).with_view(second)
    assert gallery.similarity(look_alike) > CERTAIN
    assert gallery.match(look_alike) == pytest.approx(0.4)


@pytest.mark.parametrize("doubted", [False, True])
def test_a_faceless_box_that_looks_otherwise_is_given_up_soon_after_doubt(doubted):
    before, after = map(Picture, np.random.default_rng(0).integers(0, 255, (2, 99, 99), np.uint8))
    watch, box = BoxWatch(), Box(30, 30, 40, 40)
    watch.follow(before, box, 0, 0.1)
    watch.saw_face()
    if doubted:
        watch.note_doubt()
    watch.missed_face()
    watch.follow(after, box, 0, 0.3)
    assert watch.is_at_risk == watch.has_left_face == doubted


def ids_of(faces, places, time):
    faces.update([DetectedFace(Box(x, 100, 40, 50)) for x in places], time)
    return {face.box.x: face.id for face in faces.in_view}


def test_faces_that_cross_keep_their_ids():
    faces = FaceList()
    for step in range(10):
        rightward, leftward = 20 * step, 190 - 20 * step
        assert ids_of(faces, [rightward, leftward], step / 10) == {rightward: 1, leftward: 2}


def test_an_id_outlasts_a_miss_but_not_an_absence():
    faces = FaceList()
    seen = [ids_of(faces, places, time) for places, time in [([0], 0), ([], 0.1), ([0], 0.2)]]
    assert seen == [{0: 1}, {}, {0: 1}]
    ids_of(faces, [], 0.3)
    assert ids_of(faces, [0], 2) == {0: 2}


def test_light_is_patchy_only_once_it_has_been_for_a_while():
    watch, patches = LightWatch(), np.tile([0.5, 1.5], (32, 16)).astype(np.float32)
    for _ in range(90):
        watch.follow(np.full((32, 32), 0.3, np.float32), 1 / 30)
    verdicts = []
    for _ in range(90):
        watch.follow(patches, 1 / 30)
        verdicts.append(watch.is_patchy)
    assert not any(verdicts[:30])
    assert verdicts[-1]


def test_the_gallery_keeps_the_first_view_and_forgets_the_oldest_others():
    views = np.eye(40, dtype=np.float32)
    gallery = ViewGallery(views[0])
    for view in views[1:]:
        gallery.learn(view)
    assert [n for n, view in enumerate(views) if gallery.likeness(view)] == [0, *range(16, 40)]
