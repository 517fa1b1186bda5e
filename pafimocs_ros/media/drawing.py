"""Draw an estimate on its image: the box, the particles and the estimated light."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking.estimate import Estimate, State

Colour = tuple[int, int, int]  # BGR

STATE_COLOURS = {
    State.SEARCHING: (200, 200, 200),
    State.TRACKING: (80, 230, 80),
    State.LOST: (70, 70, 255),
}
_PARTICLE = (0, 215, 255)
_WHITE = (255, 255, 255)
_MAX_PARTICLES_DRAWN = 500
_OCTAVES = 1.5  # of gain, either way, beyond which the light's colours change ever more slowly
# Blue where it has grown darker, grey where nothing has changed, yellow where it is brighter.
_DARKER_TO_BRIGHTER = np.array([[140, 30, 0], [128, 128, 128], [90, 245, 255]])
_FONT = cv2.FONT_HERSHEY_SIMPLEX


def annotate(image: Array, estimate: Estimate) -> Array:
    """Return a BGR uint8 copy of the image with the estimate drawn on it."""
    canvas = displayable(image)
    colour = STATE_COLOURS[estimate.state]
    for x, y, w, h in estimate.particles[:_MAX_PARTICLES_DRAWN]:
        centre = _pixel(x + w / 2, y + h / 2)
        cv2.circle(canvas, centre, _line_width(canvas) // 2, _PARTICLE, cv2.FILLED)
    if estimate.box is not None and estimate.state is State.TRACKING:
        draw_box(canvas, estimate.box, colour)
    if estimate.illumination is not None:
        _draw_light(canvas, estimate.illumination)
    confidence = "" if estimate.state is State.SEARCHING else f" {estimate.confidence:.2f}"
    _draw_label(canvas, f"{estimate.state}{confidence}", (0, 0), colour)
    return canvas


def displayable(image: Array) -> Array:
    """Return a BGR uint8 copy of an image of any depth."""
    if image.dtype != np.uint8:
        finite = np.nan_to_num(image.astype(np.float32), posinf=0, neginf=0).clip(min=0)
        # White is a power of two, so that it stays put while the light changes a little.
        floor = 1.0 if image.dtype.kind == "f" else 256.0
        white = 2 ** math.ceil(math.log2(max(float(finite.max()), floor)))
        image = cv2.convertScaleAbs(finite, alpha=255 / white)
    if image.ndim == 2 or image.shape[2] == 1:
        return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    return image[..., :3].copy()


def draw_box(canvas: Array, box: Box, colour: Colour) -> None:
    far_corner = _pixel(box.x + box.w - 1, box.y + box.h - 1)
    cv2.rectangle(canvas, _pixel(box.x, box.y), far_corner, colour, _line_width(canvas))


def _draw_light(canvas: Array, gain: Array) -> None:
    """Show the gain in the bottom right corner, where it does not hide the target."""
    side = max(1, min(canvas.shape[:2]) // 4)
    octaves = np.log2(cv2.resize(gain, (side, side)).clip(min=1e-3))
    shade = np.tanh(octaves / _OCTAVES)
    canvas[-side:, -side:] = np.dstack(
        [np.interp(shade, (-1, 0, 1), channel) for channel in _DARKER_TO_BRIGHTER.T]
    )
    corner = (canvas.shape[1] - side, canvas.shape[0] - side)
    _draw_label(canvas, f"light x{gain.mean():.1f}", corner, _WHITE, width=side)


def _draw_label(
    canvas: Array, text: str, corner: tuple[int, int], colour: Colour, width: int | None = None
) -> None:
    """Write on black, at a size that suits the canvas or fills `width`."""
    (full_width, full_height), full_descent = cv2.getTextSize(text, _FONT, 1, 1)
    scale = (width - 2) / full_width if width else max(0.4, min(canvas.shape[:2]) / 700)
    x, baseline = corner[0], corner[1] + round(full_height * scale) + 2
    far_corner = _pixel(x + full_width * scale + 2, baseline + full_descent * scale)
    cv2.rectangle(canvas, corner, far_corner, (0, 0, 0), cv2.FILLED)
    thickness = max(1, round(scale * 1.5))
    cv2.putText(canvas, text, (x + 1, baseline), _FONT, scale, colour, thickness, cv2.LINE_AA)


def _line_width(canvas: Array) -> int:
    return max(2, int(min(canvas.shape[:2])) // 240)


def _pixel(x: float, y: float) -> tuple[int, int]:
    return round(x), round(y)
