"""`pafimocs demo --backlit`: a face before a window, without and with exposure control."""

import argparse
from dataclasses import dataclass, field
from statistics import median

import cv2
import numpy as np

from pafimocs_ros.cli import options
from pafimocs_ros.cli.progress import progress_even_in_logs
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.exposure.closed_loop import ExposureLoop
from pafimocs_ros.exposure.metering import meter
from pafimocs_ros.exposure.settings import ExposureSettings
from pafimocs_ros.exposure.simulated_camera import SimulatedCamera
from pafimocs_ros.illumination.relighting import face_crop
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.backlit import BacklitScene
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.face_tracker import FaceTracker

VIDEO = "backlit.mp4"
_SCENE = BacklitScene(stops=9)
_LAMP = 3.0  # stops; it lights the face for the last third of the video
_ON_FACE = 0.3  # overlap; a detector's box is not the portrait's own
_FAIR_LEVELS = (90, 160)


@dataclass
class _Side:
    """One half of the video."""

    title: str
    loop: ExposureLoop
    held: list[bool] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)

    def show(self, radiance: Array, truth: Box) -> Array:
        image, estimate = self.loop.show(radiance)
        box = estimate.box if estimate.state is State.TRACKING else None
        self.held.append(box is not None and bool(overlap(box, truth) > _ON_FACE))
        self.levels.append(meter(face_crop(Picture.of(image), truth)).level)
        canvas = cv2.copyMakeBorder(annotate(image, estimate), 0, 24, 0, 0, cv2.BORDER_CONSTANT)
        caption = f"{self.title}: face at level {self.levels[-1]:.0f}"
        corner = (4, len(canvas) - 8)
        cv2.putText(canvas, caption, corner, cv2.FONT_HERSHEY_SIMPLEX, 0.45, (255, 255, 255))
        return canvas

    def report(self) -> str:
        level = f"its median grey level {median(self.levels):.0f}"
        if not any(self.held):
            return f"{self.title}: the face is never found; {level}."
        found = self.held.index(True) / self.loop.rate
        held = f"held on {sum(self.held)} of {len(self.held)} frames"
        return f"{self.title}: the face is found after {found:.1f} s and {held}; {level}."


def run(arguments: argparse.Namespace) -> int:
    config = options.config_from(arguments)
    out = options.output_from(arguments, VIDEO)
    frames, video = arguments.frames, _SCENE.video
    with FaceTracker(config) as left, FaceTracker(config) as right:
        if left.detector_problem:
            raise InputError(f"this demo has to find the face: {left.detector_problem}")
        off = ExposureSettings(enabled=False)
        plain = _Side("Auto exposure", ExposureLoop(SimulatedCamera(), left.update, off))
        metered = _Side("Exposure control", ExposureLoop(SimulatedCamera(), right.update))
        print(f"A simulated camera faces a window {_SCENE.stops:g} stops brighter than the face.")
        with out.writing(VIDEO) as path, writing_video(path, video.rate) as append:
            for index in progress_even_in_logs(range(frames), total=frames, unit="frame"):
                radiance = _SCENE.radiance(index, _LAMP if index >= 2 * frames / 3 else 0)
                append(np.hstack([s.show(radiance, video.box(index)) for s in (plain, metered)]))
    print(plain.report(), metered.report(), f"Side by side: {out.path / VIDEO}", sep="\n")
    low, high = _FAIR_LEVELS
    return 0 if metered.held[-1] and low <= metered.levels[-1] <= high else 1
