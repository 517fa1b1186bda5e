"""Sizes that are refused at once. They lie well above real use."""

import functools
import math
import os
import resource
from contextlib import suppress
from pathlib import Path

from pafimocs_ros.core.errors import InputError

MEBIBYTE = 1 << 20

MAX_IMAGE_SIDE = 16_384
SMALLEST_SIDE = 4  # px, of a box or a template
MAX_PARTICLES = 10_000
MAX_ORDER = 100
MAX_FRAME = 10_000_000  # in a file of boxes
MAX_RECORD_BYTES = 512 * MEBIBYTE  # an image file, or a bag's message or chunk once unpacked
MAX_PACKING = 1000  # times by which a bag file beyond that size may have been shrunk
MAX_TEXT_BYTES = 64 * MEBIBYTE
MAX_LINE = 10_000  # characters, in a table
MAX_TITLE_LINES = 1000  # above a table's first row
MAX_SETTINGS_BYTES = MEBIBYTE
MAX_YAML_VALUES = 20_000
MAX_YAML_DEPTH = 32

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_image_size(width: int, height: int) -> None:
    if not (0 < width <= MAX_IMAGE_SIDE and 0 < height <= MAX_IMAGE_SIDE):
        raise InputError(
            f"the image is {width}x{height}; each side must be 1 to {MAX_IMAGE_SIDE} pixels"
        )


def check_filter_size(particles: int, order: int, pixels: int, outliers: bool) -> None:
    """Refuse a filter that needs over half the memory. `pixels` counts those of the template."""
    functions = 2 * order + 1
    # Peak bytes for each element of the patches and of the Hessians, by tracemalloc.
    per_pixel, per_entry = (50, 56) if outliers else (24, 16)
    needed = particles * (per_pixel * pixels + per_entry * functions**2) + 36 * pixels * functions
    if needed > (allowed := _memory() / 2):
        raise InputError(
            f"{particles} particles of order {order} on a template of {pixels} pixels need about "
            f"{needed / 1e9:.1f} GB, and half the memory is {allowed / 1e9:.1f} GB: "
            "lower particles, order or template_size"
        )


@functools.cache
def _memory() -> float:
    """The bytes that the machine, the container and `ulimit -v` all allow."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for file in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            sizes.append(int(Path(file).read_bytes()))
    return min((size for size in sizes if size > 0), default=math.inf)
