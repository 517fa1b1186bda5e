"""Real faces through the node, over DDS. Frame by frame, so that a busy machine drops none."""

import itertools

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import Image

from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.messages import box_from, seconds

from ros.stage import header, needs_cascade

pytestmark = pytest.mark.slow


def track(stage, recording, count=None):
    """Return a row for each frame: its box, or NaN."""
    frames = itertools.islice(recording.source, count)
    answers = [stage.show(image_message(frame.image, header(frame.index))) for frame in frames]
    return np.array([box_from(each) if each.polygon.points else [np.nan] * 4 for each in answers])


def test_man_is_held_while_the_light_comes_on(graph, stage, real_data):
    man = open_recording(real_data / "sequences/Man")
    gains = graph.listen(Image, "/tracker/illumination/image")
    boxes = track(stage.start(initial_box=man.truth[0].tolist()).open_camera(), man)
    assert np.isfinite(boxes[:, 0]).mean() >= 0.95
    assert auc(boxes, man.truth) >= 0.75

    brightness = []
    for frame, (x, y, w, h) in zip(man.source, man.truth.astype(int), strict=True):
        brightness.append(frame.image[y : y + h, x : x + w].mean())
    light = np.array(brightness) / brightness[0]
    graph.wait_for(lambda: gains[-1].header == header(len(boxes) - 1))
    published = {seconds(gain.header.stamp): decode_image(gain).mean() for gain in gains}
    followed = np.array(
        [published.get(seconds(header(i).stamp), np.nan) for i in range(len(light))]
    )
    assert light[-1] > 1.5
    assert (abs(followed / light - 1) < 0.25).mean() >= 0.9


@needs_cascade
@pytest.mark.parametrize("name", ["David", "Man", "FaceOcc1"])
def test_a_face_is_taken_up_within_a_second_of_video_and_held(stage, real_data, name):
    recording = open_recording(real_data / "sequences" / name)
    boxes = track(stage.start(lossless=True).open_camera(), recording, 130)
    assert overlap(boxes[30:], recording.truth[30:130]).min() > 0.3
    assert stage.report_with("tracked frames", 130)["track id"] == "1"


@pytest.mark.skipif(not hasattr(cv2, "TrackerNano"), reason="OpenCV is too old for the networks")
def test_the_networks_find_and_hold_a_face_with_no_cascade(stage, real_data):
    man = open_recording(real_data / "sequences/Man")
    no_cascade = "import cv2; vars(cv2).pop('CascadeClassifier', 0)"
    models = str(real_data / "models")
    stage.start(prelude=no_cascade, preset="learned", model_dir=models, lossless=True)
    boxes = track(stage.open_camera(), man, 60)
    assert overlap(boxes[30:], man.truth[30:60]).min() > 0.3
