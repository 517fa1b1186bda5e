"""The face networks against OpenCV's own wrappers, and the runtime's manners."""

import os
import subprocess
import sys

import cv2
import numpy as np
import pytest
from face_scenes import recogniser_or_skip

from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.networks.face_identity import aligned
from pafimocs_ros.networks.model_files import SFACE, YUNET
from pafimocs_ros.networks.runtime import opencv_version

IMAGE = PortraitVideo(size=(300, 220), face_width=90).image(0)


@pytest.mark.skipif(
    not (4, 11) <= opencv_version() < (5, 0), reason="this OpenCV's own classes cannot run them"
)
def test_the_face_and_its_embedding_are_those_that_opencv_gives(real_data):
    yunet, sface = (str(real_data / "models" / model.files[0]) for model in (YUNET, SFACE))
    (expected,) = cv2.FaceDetectorYN.create(yunet, "", (300, 220), 0.7).detect(IMAGE)[1]
    (face,) = YuNet(str(real_data / "models")).find(IMAGE)
    assert [*face.box, *face.landmarks.ravel(), face.score] == pytest.approx(expected, abs=0.05)
    reference = cv2.FaceRecognizerSF.create(sface, "")
    feature = reference.feature(reference.alignCrop(IMAGE, expected)).ravel()
    embedding = recogniser_or_skip(real_data).embed(aligned(IMAGE, face.landmarks))
    assert embedding @ feature / np.linalg.norm(feature) > 0.999


def test_running_a_network_stores_nothing_for_telemetry(real_data, tmp_path):
    environment = {**os.environ, "HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    environment.pop("ORT_DISABLE_TELEMETRY", None)
    program = "import sys, pafimocs_ros.networks.face_detection as faces; faces.YuNet(sys.argv[1])"
    subprocess.run(
        [sys.executable, "-c", program, real_data / "models"], env=environment, check=True
    )
    assert list(tmp_path.iterdir()) == []
