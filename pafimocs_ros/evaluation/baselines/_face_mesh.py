"""MediaPipe's Face Mesh, which finds a face by itself and then follows its landmarks."""

from importlib import import_module
from pathlib import Path

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.extras import install_command, needing
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.evaluation.baselines._images import as_bgr
from pafimocs_ros.evaluation.baselines.yunet import _NearestFace

_MEDIAPIPE = "mediapipe<=0.10.21"  # later releases ship neither Face Mesh nor its weights


class FaceMeshBaseline(_NearestFace):
    """At its default settings. Its box is the one around the landmarks."""

    def __init__(self, model_dir: str | Path = "", faces: int = 1) -> None:
        with needing(_MEDIAPIPE, "FaceMesh"):
            mediapipe = import_module("mediapipe")
        if not hasattr(mediapipe, "solutions"):
            raise InputError(
                f"this mediapipe no longer has Face Mesh; FaceMesh needs "
                f"`{install_command(_MEDIAPIPE)}`"
            )
        face_mesh = mediapipe.solutions.face_mesh
        self._mesh = face_mesh.FaceMesh(max_num_faces=faces)
        self._outline = sorted({point for edge in face_mesh.FACEMESH_FACE_OVAL for point in edge})
        confine_libraries()

    def _detect(self, image: Array) -> list[Box]:
        found = self._mesh.process(cv2.cvtColor(as_bgr(image), cv2.COLOR_BGR2RGB))
        boxes = []
        for face in found.multi_face_landmarks or ():
            # Only the outline: reading all 468 points from Python would count towards its time.
            marks = face.landmark
            points = np.array([(marks[at].x, marks[at].y) for at in self._outline])
            points *= image.shape[1::-1]
            boxes.append(Box(*points.min(axis=0), *np.ptp(points, axis=0)))
        return boxes
