"""A generated video with known boxes: a photographed face that moves under changing light.

The photograph is the US Navy's public-domain portrait of Grace Hopper, which matplotlib ships.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box

PERIOD = 8.0  # seconds after which motion and light repeat, so that a video can loop unseen

# Where the face and the whole figure lie in the photograph.
_FACE = Box(165, 120, 200, 210)
_OUTLINE = (
    *((8, 600), (22, 450), (50, 386), (160, 346), (203, 315), (163, 280), (152, 200), (150, 110)),
    *((185, 58), (255, 23), (335, 55), (372, 105), (375, 200), (362, 280), (330, 313), (365, 346)),
    *((490, 392), (506, 470), (506, 600)),
)


@dataclass(frozen=True)
class PortraitVideo:
    """`for image, box in PortraitVideo(frames=60)` gives BGR frames with their true boxes.

    size: width and height of a frame.
    face_width: in pixels, at the start; by default a fifth of the frame's shorter side.
    light: how far the light changes, from 0 (not at all) to 1. The first frame is evenly lit.
    """

    frames: int = 240
    size: tuple[int, int] = (640, 480)
    face_width: float | None = None
    rate: float = 30.0
    light: float = 1.0

    def __len__(self) -> int:
        return self.frames

    def __iter__(self) -> Iterator[tuple[Array, Box]]:
        return ((self.image(index), self.box(index)) for index in range(self.frames))

    @property
    def boxes(self) -> Array:
        """The (frames, 4) true boxes."""
        return np.array([self.box(index) for index in range(self.frames)])

    def box(self, index: int) -> Box:
        """The true box. Its path scales with the face, whatever the size of the frame."""
        phase = _phase(index / self.rate)
        face = self.face_width or min(self.size) / 5
        width = face * (1 + 0.2 * math.sin(phase - math.pi))
        room = [max(side / 2 - 0.8 * face, 0) for side in self.size]
        centre = (
            self.size[0] / 2 + min(1.6 * face, room[0]) * math.sin(phase),
            self.size[1] / 2 + min(0.6 * face, room[1]) * math.sin(2 * phase),
        )
        return Box.around(centre, (width, width * _FACE.h / _FACE.w))

    def image(self, index: int) -> Array:
        return self.render(self.box(index), index / self.rate)

    def render(self, face: Box, seconds: float, backdrop_shift: int = 0) -> Array:
        """Draw the face anywhere, in the light of that moment. The shift mimics a turned camera."""
        image = np.roll(_backdrop(self.size), backdrop_shift, axis=1)
        _paste_figure(image, face)
        gain = self.gain(seconds)
        return cv2.multiply(image, cv2.merge([gain] * 3), dtype=cv2.CV_8U)

    def gain(self, seconds: float) -> Array:
        """The light on each pixel: the room dims while a shadow sweeps across it."""
        phase = _phase(seconds)
        down, across = np.mgrid[0:1:24j, 0:1:32j]
        dimming = 0.45 * math.sin(phase) ** 2
        shadow = np.exp(-(((across + 0.2 * down - 0.6 + 0.6 * math.cos(3 * phase)) / 0.15) ** 2))
        shading = 0.6 * abs(math.sin(phase / 2)) * shadow
        coarse = (1 - self.light * dimming) * (1 - self.light * shading)
        return np.asarray(cv2.resize(coarse.astype(np.float32), self.size))


def _phase(seconds: float) -> float:
    return 2 * math.pi * seconds / PERIOD


def _paste_figure(image: Array, face: Box) -> None:
    # Shrink in halves first: interpolation alone would alias a small face.
    halvings = max(int(math.log2(_FACE.w / face.w)), 0)
    across, down = face.w / _FACE.w, face.h / _FACE.h
    step = 2**halvings
    # Boxes count from pixel corners and OpenCV from pixel centres, hence the halves.
    placement = np.array(
        [
            [across * step, 0, face.x - across * (_FACE.x - step / 2) - 0.5],
            [0, down * step, face.y - down * (_FACE.y - step / 2) - 0.5],
        ]
    )
    size = image.shape[1], image.shape[0]
    # Repeating the last row carries the jacket on to the bottom of the frame.
    figure = cv2.warpAffine(_figure(step), placement, size, borderMode=cv2.BORDER_REPLICATE)
    cv2.copyTo(figure[..., :3], (figure[..., 3] > 127).astype(np.uint8), image)


@functools.cache
def _figure(shrink: int) -> Array:
    """The photograph as BGRA, transparent around the figure."""
    from matplotlib.cbook import get_sample_data  # slow to import

    photograph = cv2.imread(str(get_sample_data("grace_hopper.jpg", asfileobj=False)))
    assert photograph is not None
    mask = cv2.fillPoly(np.zeros(photograph.shape[:2], np.uint8), [np.array(_OUTLINE)], (255,))
    figure = np.dstack([photograph, mask])[:560]
    return cv2.resize(figure, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)


@functools.lru_cache(maxsize=4)
def _backdrop(size: tuple[int, int]) -> Array:
    """Still clutter, so that a tracker has something to be distracted by."""
    random = np.random.default_rng(0)
    blocks = random.integers(70, 190, (9, 12, 1)) + random.integers(-25, 25, (9, 12, 3))
    grain = random.integers(0, 24, (90, 120, 1)).repeat(3, axis=2)
    return cv2.add(
        cv2.resize(blocks.astype(np.uint8), size, interpolation=cv2.INTER_NEAREST),
        cv2.resize(grain.astype(np.uint8), size, interpolation=cv2.INTER_CUBIC),
    )
