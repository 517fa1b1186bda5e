"""Where a sampled function peaks, between its samples."""

from pafimocs_ros.core.arrays import Array

_MOST_STEPS = 3
_FLAT = 1e-6


def summit(surface: Array, column: int, row: int) -> tuple[float, float, float]:
    """Climb a few steps to a peak; return its x, its y and its height."""
    last = len(surface) - 2
    for _ in range(_MOST_STEPS):
        row, column = min(max(row, 1), last), min(max(column, 1), last)
        around = surface[row - 1 : row + 2, column - 1 : column + 2]
        down, across = divmod(int(around.argmax()), 3)
        if around[down, across] <= around[1, 1] + _FLAT:
            x, y = column + vertex(*around[1].tolist()), row + vertex(*around[:, 1].tolist())
            return x, y, float(around[1, 1])
        row, column = row + down - 1, column + across - 1
    return column, row, float(surface[row, column])


def vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three samples peaks, counted from the middle one."""
    bend = 2 * middle - before - after
    return min(max((after - before) / (2 * bend), -1), 1) if bend > _FLAT else 0.0
