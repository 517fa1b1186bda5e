"""Shares from 0 to 1: of the way along a range, and of what fades with time."""

import math


def ramp(value: float, start: float, end: float) -> float:
    """0 up to `start`, 1 from `end` on, and linear between. `end` may lie below `start`."""
    return min(max((value - start) / (end - start), 0.0), 1.0)


def faded(seconds: float, time_constant: float) -> float:
    """The share of an exponential memory that has gone after so long."""
    return -math.expm1(-seconds / time_constant)
