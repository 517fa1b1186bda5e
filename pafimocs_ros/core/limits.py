"""Sizes that are refused at once. They lie well above real use."""

from pafimocs_ros.core.errors import InputError

MAX_IMAGE_SIDE = 16_384
SMALLEST_SIDE = 4  # px, of a box or a template
MAX_PARTICLES = 10_000
MAX_ORDER = 100


def check_image_size(width: int, height: int) -> None:
    if not (0 < width <= MAX_IMAGE_SIDE and 0 < height <= MAX_IMAGE_SIDE):
        raise InputError(
            f"the image is {width}x{height}; each side must be 1 to {MAX_IMAGE_SIDE} pixels"
        )
