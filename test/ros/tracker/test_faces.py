"""The node's faces: the target's crop and its light, everyone in view, and one chosen person."""

import itertools
import json

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import Image
from std_msgs.msg import String

from pafimocs_ros.imaging.picture import to_grey
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.messages import box_from

from ros.stage import FIRST_BOX, VIDEO, header, is_on
from ros.tracker.group import PLACES, group, holds

# Says in the log when a crop is made, and whether faces are asked for.
SPY = """
from pafimocs_ros import Tracker
from pafimocs_ros.ros.tracker import image_outputs
update, crop = Tracker.update, image_outputs.face_crop
Tracker.update = lambda own, *rest: print(f"{own.list_faces=}", flush=True) or update(own, *rest)
image_outputs.face_crop = lambda *given: print("cropped", flush=True) or crop(*given)
"""


def test_crops_and_faces_are_made_only_for_a_subscriber(graph, stage):
    stage.start(prelude=SPY, initial_box=FIRST_BOX, solver="batched").open_camera()
    stage.show_still(VIDEO.image(0), range(3))
    assert "list_faces=False" in stage.process.log
    assert "cropped" not in stage.process.log
    assert "list_faces=True" not in stage.process.log

    crops, relit = (graph.listen(Image, f"/tracker/{name}") for name in ("face", "face/relit"))
    estimates = graph.listen(String, "/tracker/estimate")
    indices = itertools.count(3)

    def show(light):
        index = next(indices)
        stage.show_still((light * VIDEO.image(0)).astype(np.uint8), [index])
        return header(index)

    graph.wait_for(lambda: show(1) and crops and relit and estimates)
    for light in [*np.linspace(1, 0.5, 10), 0.5, 0.5]:
        last = show(light)
    graph.wait_for(lambda: crops[-1].header == relit[-1].header == last)
    x, y, w, h = map(round, FIRST_BOX)
    face = VIDEO.image(0)[y : y + h, x : x + w]
    assert decode_image(crops[-1]).shape == pytest.approx(face.shape, abs=6)
    assert decode_image(crops[-1]).mean() == pytest.approx(face.mean() / 2, rel=0.1)
    assert decode_image(relit[-1]).mean() == pytest.approx(face.mean(), rel=0.15)
    assert graph.set_parameter("/tracker", "relit_level", 90).successful
    last = show(0.5)
    graph.wait_for(lambda: relit[-1].header == last)
    assert to_grey(decode_image(relit[-1])).mean() == pytest.approx(90, abs=2)
    assert json.loads(estimates[-1].data)["image_topic"] == "/image"
    assert "list_faces=True" in stage.process.log


def test_a_dark_face_is_named_with_its_remedy_even_from_a_ten_bit_sensor(stage):
    grey = cv2.cvtColor(VIDEO.image(0), cv2.COLOR_BGR2GRAY).astype(float)
    stage.start(initial_box=FIRST_BOX, solver="batched").open_camera()
    stage.show_still((4 * grey).astype(np.uint16), [0])
    stage.report_with("message", "tracking")
    for index, factor in enumerate(np.geomspace(4, 0.7, 20), start=1):
        stage.show_still((factor * grey).astype(np.uint16), [index])
    report = stage.next_report("the face is too dark: add light")
    assert (report["level"], report["state"]) == (DiagnosticStatus.WARN, "tracking")


def test_a_box_on_a_blank_picture_waits_for_one(stage):
    stage.start(initial_box=FIRST_BOX, solver="batched").open_camera()
    blank = stage.show_still(np.zeros_like(VIDEO.image(0)), range(-3, 0))
    assert not any(box.polygon.points for box in blank)
    assert stage.next_report("waiting for a picture")["level"] == DiagnosticStatus.WARN
    assert is_on(stage.play(range(10)), VIDEO.box(9))
    stage.report_with("message", "tracking")


def test_a_model_dir_that_cannot_be_used_is_named(stage, tmp_path):
    stage.start(model_dir=str(tmp_path / "misspelt")).open_camera().play(range(2))
    assert stage.next_report("misspelt")["level"] == DiagnosticStatus.WARN


def test_every_face_is_listed_under_an_id_that_lasts(graph, stage, real_data):
    messages = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    arrays = graph.listen(messages.Detection2DArray, "/tracker/faces")
    stage.start(find_faces=False, lossless=True, model_dir=str(real_data / "models")).open_camera()
    stage.show_still(group(real_data, "s1/1.png", "s2/1.png"), range(30))
    graph.wait_for(lambda: arrays and arrays[-1].header == header(29))

    def ids(array):
        by_place = sorted(array.detections, key=lambda each: each.bbox.center.position.x)
        for detection, place in zip(by_place, PLACES, strict=True):
            centre = detection.bbox.center.position
            assert holds(place, centre.x, centre.y)
            assert 15 < detection.bbox.size_x < place.w
            assert detection.header == array.header
            assert detection.results[0].hypothesis.class_id == "face"
        return tuple(detection.id for detection in by_place)

    ((left, right),) = {ids(array) for array in arrays[-15:]}
    assert left != right


@pytest.mark.slow
def test_only_the_person_in_the_photograph_is_followed(graph, stage, real_data):
    photograph, models = real_data / "faces/identity/s2/1.png", real_data / "models"
    stage.start(person=str(photograph), model_dir=str(models), preset="learned", solver="batched")
    stage.open_camera()
    strangers = stage.show_still(group(real_data, "s1/1.png", "s10/1.png"), range(30))
    assert not any(box.polygon.points for box in strangers)
    both, indices = group(real_data, "s1/1.png", "s2/3.png"), itertools.count(30)
    graph.wait_for(lambda: stage.show_still(both, [next(indices)])[0].polygon.points, "the person")
    assert holds(PLACES[1], *box_from(stage.boxes[-1]).centre)
