"""Where a head points, from FSA-Net (Yang and others, CVPR 2019), and whether at the camera."""

import math
from typing import NamedTuple

import numpy as np

from pafimocs_ros.core._rotations import turns, yxz_angles
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.imaging.picture import Picture, to_bytes
from pafimocs_ros.networks.model_files import FSANET

_SIDE = 64  # px
# The network wants the whole head, and YuNet's box ends at the forehead. In that box's heights:
_EXTENT, _RAISE = 1.5, 0.1
_LEVEL, _MOST_GAIN = 128.0, 8.0  # a darker face is brightened to this mean, up to this factor
# The network draws its answers towards the frontal pose. Fitted on Pointing'04, as is `_FACING`.
_YAW_GAIN, _PITCH_GAIN = 1.2, 1.5

_FACING, _TURNED_AWAY = 31.0, 36.0  # degrees off the camera; between them, nothing changes
_SMOOTHING = 0.1  # s
_DWELL = 0.2  # s for which a change must last, so that a glance or one bad frame is none


class Orientation(NamedTuple):
    """Degrees from looking straight at the camera, upright, wherever in the picture the head is.

    The head turns by `yaw` to the picture's left, then nods up by `pitch`, then leans clockwise by
    `roll`. If the camera is rolled, these are directions in the picture once it is set upright.
    """

    yaw: float
    pitch: float
    roll: float

    @property
    def off_camera(self) -> float:
        """Degrees between where the face points and the line to the camera."""
        yaw, pitch = math.radians(self.yaw), math.radians(self.pitch)
        return math.degrees(math.acos(math.cos(yaw) * math.cos(pitch)))

    def rotation(self, angle: float = 0.0) -> Array:
        """The (3, 3) turn from the frontal pose: x is right, y down and z the line of sight.

        `angle`: degrees by which upright things lean clockwise in the image.
        """
        return turns("zyxz", angle, self.yaw, -self.pitch, self.roll)


class HeadPoseEstimator:
    """Use it from one thread at a time. Raises `InputError` if the network cannot be used."""

    def __init__(self, model_dir: str) -> None:
        (self._network,) = FSANET.open(model_dir)

    def orientation(self, picture: Picture, box: Box, angle: float = 0.0) -> Orientation:
        """`box` is YuNet's, and upright things lean clockwise by `angle` degrees in the picture."""
        (x, y), height = box.centre, max(box.size)
        window = Box.around((x, y - _RAISE * height), (_EXTENT * height,) * 2)
        head = picture.turned(math.radians(angle), box.centre).window(window, _SIDE, _SIDE)
        level = float(head[_SIDE // 3 : -_SIDE // 4, _SIDE // 3 : -_SIDE // 3].mean())
        head = to_bytes(head * min(max(_LEVEL / max(level, 1.0), 1.0), _MOST_GAIN))
        blob = (np.ascontiguousarray(head.transpose(2, 0, 1)[None], np.float32) - 127.5) / 128
        return _from_network(*self._network.run(["output"], input=blob)[0][0].tolist())


def _from_network(yaw: float, pitch: float, roll: float) -> Orientation:
    """Its angles nod first and turn second, so that a level head seems to lean as it turns."""
    yaw, down, roll = yxz_angles(turns("xyz", -pitch, yaw, roll))
    yaw, pitch = np.clip([_YAW_GAIN * yaw, -_PITCH_GAIN * down], -90, 90).tolist()
    return Orientation(yaw, pitch, roll)


class Gaze:
    """One face's smoothed orientation, and whether it faces the camera, without flicker."""

    def __init__(self) -> None:
        self.orientation: Orientation | None = None
        self.facing = False
        self._contradicted_for: float | None = None  # s

    def observe(self, orientation: Orientation, elapsed_seconds: float) -> None:
        """`elapsed_seconds` have passed since the last observation."""
        if self.orientation is None:
            self.orientation, self.facing = orientation, orientation.off_camera <= _FACING
            return
        elapsed = max(elapsed_seconds, 0.0)
        kept = math.exp(-elapsed / _SMOOTHING)
        pairs = zip(self.orientation, orientation, strict=True)
        self.orientation = Orientation(*(kept * old + (1 - kept) * new for old, new in pairs))

        limit = _TURNED_AWAY if self.facing else _FACING
        if (self.orientation.off_camera <= limit) == self.facing:
            self._contradicted_for = None
        elif self._contradicted_for is None:  # one observation alone has lasted for no time
            self._contradicted_for = 0.0
        else:
            self._contradicted_for += elapsed
            if self._contradicted_for >= _DWELL:
                self.facing, self._contradicted_for = not self.facing, None
