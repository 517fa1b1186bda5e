"""Refuse numbers that would silently spoil the particles. These checks run on every step."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError


def real_array(name: str, values: ArrayLike) -> Array:
    """Convert to double precision, unless that would drop an imaginary part or a mask."""
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise InputError(f"{name} must have no masked entries; leave them out instead")
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return np.asarray(array, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    raise InputError(
        f"{name} must be real, not complex; stack the real and imaginary parts as separate entries"
    )


def is_finite(values: Array) -> bool:
    """Whether the sum of squares is finite, which is also the quickest way to find a NaN."""
    return math.isfinite(abs(np.vdot(values, values)))


def check_finite(name: str, values: Array) -> None:
    if not is_finite(values):
        worst = int(np.argmax(np.abs(values)))  # the first NaN, if there is one
        place = [int(index) for index in np.unravel_index(worst, np.shape(values))]
        found = np.ravel(values)[worst]
        problem = "is too large to square" if np.isfinite(found) else "must be finite"
        raise InputError(f"{name} {problem}: entry {place} is {found}")


def check_number(
    name: str, value: float, *, positive: bool = False, most: float = math.inf
) -> None:
    """Require a finite number from 0 to `most`; a `positive` one may not be 0."""
    number = value[()] if isinstance(value, np.ndarray) else value
    usable = isinstance(number, float | numbers.Real) and math.isfinite(number)
    if not (usable and 0 <= number <= most) or (positive and number == 0):
        low = "above 0" if positive else "of 0 or more"
        high = f" and at most {most:g}" if most < math.inf else ""
        raise InputError(f"{name} must be a finite number {low}{high}, not {value!r}")
