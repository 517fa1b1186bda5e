"""`GuidedTrack` and `FaceSupervisor`, put together under their released names."""

import dataclasses
import importlib

import numpy as np
import pytest
from face_scenes import Cast, is_on, recogniser_or_skip

from pafimocs_ros import Box, Config
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.tracking.faces.finding import FaceFinder
from pafimocs_ros.tracking.faces.gallery import FaceGallery
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit
from pafimocs_ros.tracking.filtering import Filtering


def released(module, name):
    return getattr(importlib.import_module(f"pafimocs_ros.tracking.{module}"), name)


def guided(image, box, networks=None):
    filtering = Filtering(Config(solver="batched"))
    return released("guided_track", "GuidedTrack")(Picture(image), box, filtering, networks)


def test_a_guided_track_follows_and_loses():
    video = PortraitVideo(frames=12, size=(320, 240))
    first, *others = (image for image, _ in video)
    track = guided(first, video.box(0))
    boxes = [track.follow(Picture(image), 1 / 30).box for image in others]
    assert overlap(boxes, video.boxes[1:]).min() > 0.7
    assert [track.follow(Picture(first * 0), 1 / 30) for _ in range(5)][-1].state == "lost"


def test_a_supervisor_refuses_a_stranger_and_a_search_finds_the_person(real_data):
    recogniser_or_skip(real_data)
    cast, models, rng = Cast(real_data), str(real_data / "models"), np.random.default_rng(0)
    toolkit = FaceToolkit(models, False)
    finder, recogniser = toolkit.load_identity()
    heads = [cast.place(name, 0, 0, (200, 150)) for name in ("s5", "s8")]
    person, stranger = (Picture(cast.render([head], rng)) for head in heads)
    track = guided(person.pixels, heads[0].box, Networks(models))
    check = released("faces.identity_check", "IdentityCheck")(recogniser, FaceGallery(), None)
    supervisor = released("faces.supervisor", "FaceSupervisor")(
        track, finder, check, 0.0, detected=True
    )
    estimates = [
        supervisor.check(picture, track.follow(picture, 0.1), 0.1)
        for picture in [person] * 3 + [stranger] * 5
    ]
    assert is_on(estimates[2], heads[0].box)
    assert estimates[-1].state == "lost"
    frame = released("faces.search", "SearchedFrame")(person.pixels, person, None, 0.0, 0.0)
    search = released("faces.search", "FaceSearch")(toolkit)
    assert supervisor.act_on(search.advance(frame, estimates[-1], supervisor.request, False))


@pytest.mark.parametrize(("side", "refuses"), [(20, False), (30, True)])
def test_a_gallery_of_small_faces_refuses_nobody(real_data, side, refuses):
    cast, models = Cast(real_data), str(real_data / "models")
    finder, check = (
        FaceFinder(models),
        released("faces.identity_check", "IdentityCheck")(
            recogniser_or_skip(real_data), FaceGallery(), None
        ),
    )
    verdicts = []
    for name in ("s5", "s8"):
        head = cast.place(name, 0, 0, (200, 150), 70)
        image, box = cast.render([head], np.random.default_rng(0)), head.box
        view = dataclasses.replace(finder.look(Picture(image), box), box=Box(0, 0, side, side))
        check.note_break()
        check.observe(view, sure=True, blurred=False, interrupted=False)
        verdicts.append(check.finds_stranger())
    assert verdicts == [False, refuses]
