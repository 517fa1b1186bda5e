"""Where a sampled function peaks, between its samples."""

from pafimocs_ros.core.arrays import Array

_MOST_STEPS = 3
_FLAT = 1e-6


def summit(surface: Array, column: int, row: int) -> tuple[float, float, float]:
    """Climb a few steps to a peak; return its x, its y and its height."""
    last = len(surface) - 2
    for _ in range(_MOST_STEPS):
        row, column = min(max(row, 1), last), min(max(column, 1), last)
        around = surface[row - 1 : row + 2, column - 1 : column + 2].ravel().tolist()
        if max(around) <= around[4] + _FLAT:
            return column + vertex(*around[3:6]), row + vertex(*around[1::3]), around[4]
        down, across = divmod(around.index(max(around)), 3)
        row, column = row + down - 1, column + across - 1
    return column, row, float(surface[row, column])


def vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three samples peaks, counted from the middle one."""
    bend = 2 * middle - before - after
    return min(max((after - before) / (2 * bend), -1), 1) if bend > _FLAT else 0.0
