"""A section of the benchmark's report."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Row = Mapping[str, str | int | float]


@dataclass(frozen=True)
class Table:
    """Each row maps headings to cells. Its text is Markdown that also reads well in a terminal."""

    title: str
    method: str
    rows: Sequence[Row]
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        headings = list(dict.fromkeys(heading for row in self.rows for heading in row))
        cells = [[_cell(row.get(heading, "")) for heading in headings] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
        lines = [
            "| " + " | ".join(map(str.ljust, line, widths)) + " |"
            for line in (headings, ["-" * width for width in widths], *cells)
        ]
        grid = "\n".join(lines) if self.rows else ""
        return "\n\n".join(filter(None, [f"## {self.title}", self.method, grid, *self.notes]))


def _cell(value: str | int | float) -> str:
    if not isinstance(value, float):
        return str(value).replace("|", "\\|")
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"
