"""What the server sends to a page: four bytes of length, that much JSON, and then JPEG files."""

import json
import math
import time
from typing import Any

import cv2

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.illumination.lighting_faults import lighting_faults
from pafimocs_ros.illumination.relighting import face_crop, relit
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.drawing import displayable, light_colours
from pafimocs_ros.viewer.board import Board, TrackedFrame
from pafimocs_ros.viewer.estimate_fields import estimate_fields

_LONGEST_SIDE = 1280  # px; boxes still count the camera's own pixels
_QUALITY = 85
_ADVICE_PERIOD = 1.0  # s; advice on the light that changed faster could not be read
_STATUS = (
    *("title", "timeout", "problem", "follower", "notice"),
    *("picked", "given_up", "waits_for_pick", "box_argument"),
)


def status_of(board: Board) -> dict[str, Any]:
    """What every packet says, with or without a frame. Its `time` tells a frame's age."""
    playback = board.playback
    status = {name: getattr(board, name) for name in _STATUS}
    return status | {"time": time.monotonic(), "playback": playback and playback._asdict()}


class Packer:
    """Encodes each frame once, however many pages ask for it."""

    def __init__(self) -> None:
        self._number = 0
        self._fields: dict[str, Any] = {}
        self._files = b""
        self._faults: list[str] = []
        self._advised_at = -math.inf
        self._face_track: int | None = None  # the last track on which a face was seen

    def pack(self, status: dict[str, Any], frame: TrackedFrame | None) -> bytes:
        if frame and frame.number != self._number:
            self._encode(frame)
        text = json.dumps(status | {"frame": frame and self._fields}).encode()
        return len(text).to_bytes(4, "big") + text + (self._files if frame else b"")

    def _encode(self, frame: TrackedFrame) -> None:
        estimate, light = frame.estimate, None
        images = {"picture": displayable(_shrunk(frame.image))}
        box, gain = estimate.outline or estimate.box, estimate.illumination
        # The advice is about faces. Once is enough, since bad light hides one from the detector.
        if any(face.is_target for face in estimate.faces or ()):
            self._face_track = estimate.track_id
        advises = self._face_track == estimate.track_id
        if not advises:
            self._faults, self._advised_at = [], -math.inf
        if box and gain is not None:
            picture = Picture.of(frame.image)
            face = face_crop(picture, box, estimate.angle)
            images |= {"face": face, "light": light_colours(gain), "relit": relit(face, gain)}
            light = float(gain.mean())
            if advises and frame.made - self._advised_at >= _ADVICE_PERIOD:
                faults = lighting_faults(picture, box, estimate.angle, frame.camera_roll)
                self._faults, self._advised_at = [fault.value for fault in faults], frame.made
        files = {name: _jpeg(image) for name, image in images.items()}
        self._number, self._files = frame.number, b"".join(files.values())
        self._fields = estimate_fields(estimate) | {
            "number": frame.number,
            "time": frame.made,
            "size": [frame.image.shape[1], frame.image.shape[0]],
            "camera_roll": frame.camera_roll,
            "milliseconds": 1000 * frame.seconds,
            "light": light if light is not None and math.isfinite(light) else None,
            "lighting_faults": [] if light is None else self._faults,
            "files": [[name, len(file)] for name, file in files.items()],
        }


def _shrunk(image: Array) -> Array:
    rows, columns = image.shape[:2]
    factor = _LONGEST_SIDE / max(rows, columns)
    if factor >= 1:
        return image
    size = max(round(columns * factor), 1), max(round(rows * factor), 1)
    return cv2.resize(
        image, size, interpolation=cv2.INTER_AREA if factor < 0.5 else cv2.INTER_LINEAR
    )


def _jpeg(image: Array) -> bytes:
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()
