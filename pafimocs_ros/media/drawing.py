"""Draw an estimate on its image: the box, the particles, the faces and the estimated light."""

import math

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media._inset import face_beside_light, free_corner, light_colours
from pafimocs_ros.media._lettering import lettering
from pafimocs_ros.networks._head_pose import Orientation
from pafimocs_ros.tracking.estimate import Estimate, SeenFace, State

__all__ = ["STATE_COLOURS", "Colour", "annotate", "displayable", "draw_box", "light_colours"]

Colour = tuple[int, int, int]  # BGR

STATE_COLOURS = {
    State.SEARCHING: (200, 200, 200),
    State.TRACKING: (80, 230, 80),
    State.LOST: (70, 70, 255),
}
_PARTICLE = (0, 215, 255)
_OTHER_FACE = (255, 220, 120)
_FACING = (255, 100, 255)
_LONGEST_NAME = 24  # letters
_WHITE, _BLACK = (255, 255, 255), (0, 0, 0)
_MAX_PARTICLES_DRAWN = 500
_FONT = cv2.FONT_HERSHEY_SIMPLEX


def annotate(image: Array, estimate: Estimate, camera_roll: int = 0) -> Array:
    """Return a BGR uint8 copy of the image with the estimate drawn on it.

    Each face gets its id, its name, and an arrow where it points: magenta if at the camera.
    """
    canvas = displayable(image)
    colour = STATE_COLOURS[estimate.state]
    others = [face for face in estimate.faces or () if not face.is_target]
    _draw_inset(canvas, estimate, [face.box for face in others])  # while the face is still clean
    for face in others:
        _draw_outline(canvas, face.box, 0, _OTHER_FACE, _line_width(canvas) // 2)
    for x, y, w, h in estimate.particles[:_MAX_PARTICLES_DRAWN]:
        centre = _pixel(x + w / 2, y + h / 2)
        cv2.circle(canvas, centre, _line_width(canvas) // 2, _PARTICLE, cv2.FILLED)
    tracked = estimate.box if estimate.state is State.TRACKING else None
    if tracked and estimate.angle:
        outline = estimate.outline or tracked
        _draw_outline(canvas, tracked, 0, colour, 1)
        _draw_outline(canvas, outline, estimate.angle, colour, _line_width(canvas))
    elif tracked:
        draw_box(canvas, tracked, colour)
    for face in estimate.faces or ():
        box, tint = (tracked, colour) if tracked and face.is_target else (face.box, _OTHER_FACE)
        _draw_direction(canvas, face, camera_roll, _FACING if face.facing else tint)
        label = " ".join([str(face.id), *face.name[:_LONGEST_NAME].split()])
        _draw_label(canvas, label, _pixel(box.x, box.y), tint, above=True)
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


def _draw_outline(canvas: Array, box: Box, angle: float, colour: Colour, width: int) -> None:
    x, y = box.centre
    corners = cv2.boxPoints(((x - 0.5, y - 0.5), (box.w - 1, box.h - 1), angle))
    smoothing = cv2.LINE_AA if angle else cv2.LINE_8
    cv2.polylines(canvas, [corners.round().astype(np.int32)], True, colour, width, smoothing)


def _draw_direction(canvas: Array, face: SeenFace, camera_roll: int, colour: Colour) -> None:
    """An arrow of one face's length, as the camera sees it: a dot if it points at the camera."""
    if face.yaw is None or face.pitch is None:
        return
    nose = -Orientation(face.yaw, face.pitch, 0).rotation(-camera_roll)[:2, 2]
    start, end = _pixel(*face.box.centre), _pixel(*(face.box.centre + face.box.side * nose))
    width = _line_width(canvas)
    cv2.circle(canvas, start, width + 1, colour, cv2.FILLED, cv2.LINE_AA)
    cv2.arrowedLine(canvas, start, end, colour, width, cv2.LINE_AA, tipLength=0.25)


def _draw_inset(canvas: Array, estimate: Estimate, others: list[Box]) -> None:
    gain, box = estimate.illumination, estimate.box
    if gain is None or box is None:
        return
    if place := free_corner((canvas.shape[1], canvas.shape[0]), box, others):
        x, y, _, side = map(int, place)
        inset = face_beside_light(canvas, estimate.outline or box, estimate.angle, gain, side)
        ends = dict.fromkeys(f"{max(end, 0):.1f}" for end in (gain.min(), gain.max()))
        _draw_label(inset, f"light x{'-'.join(ends)}".ljust(14), (side, 0), _WHITE, width=side)
        cv2.rectangle(inset, (0, 0), (2 * side - 1, side - 1), _BLACK)
        canvas[y : y + side, x : x + 2 * side] = inset


def _draw_label(
    canvas: Array,
    text: str,
    corner: tuple[int, int],
    colour: Colour,
    width: int | None = None,
    above: bool = False,
) -> None:
    """Write on black, below or `above` a corner, at a size that suits the canvas or `width`."""
    text = text.encode(errors="replace").decode()  # a file's name that is no Unicode crashes OpenCV
    (full_width, full_height), full_descent = cv2.getTextSize(text, _FONT, 1, 1)
    scale = (width - 2) / full_width if width else max(0.4, min(canvas.shape[:2]) / 700)
    ascent, descent = round(full_height * scale) + 2, round(full_descent * scale)
    x, top = max(corner[0], 0), max(corner[1] - (ascent + descent + 1) * above, 0)
    if not text.isascii():  # OpenCV 4 would write question marks
        ink = lettering(text, ascent + descent + 1)
        place = canvas[top : top + ink.shape[0], x : x + ink.shape[1]]
        place[:] = ink[: place.shape[0], : place.shape[1], None] * colour
        return
    far_corner = _pixel(x + full_width * scale + 2, top + ascent + descent)
    cv2.rectangle(canvas, (x, top), far_corner, _BLACK, cv2.FILLED)
    thickness = max(1, round(scale * 1.5))
    cv2.putText(canvas, text, (x + 1, top + ascent), _FONT, scale, colour, thickness, cv2.LINE_AA)


def _line_width(canvas: Array) -> int:
    return max(2, int(min(canvas.shape[:2])) // 240)


def _pixel(x: float, y: float) -> tuple[int, int]:
    return round(x), round(y)
