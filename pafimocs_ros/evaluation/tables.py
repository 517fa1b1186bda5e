"""Split a text table into cells, however it was saved."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from pafimocs_ros.errors import InputError
from pafimocs_ros.text_files import read_text

_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # 1,234 has two readings


@dataclass(frozen=True)
class Table:
    """header: the line above the first row, if any. rows: cells by line number."""

    path: Path
    header: list[str]
    rows: dict[int, list[str]]
    decimal_comma: bool

    def number(self, line: int, column: int) -> float:
        """Read a cell; NaN if it holds no value."""
        cell = self.rows[line][column]
        if cell in _NO_VALUE:
            return math.nan
        if _GROUPED.fullmatch(cell) and not self.decimal_comma:
            raise self.error(line, f"the comma in {cell} may mark decimals or thousands; drop it")
        if not _NUMBER.fullmatch(cell) or math.isinf(number := float(cell.replace(",", "."))):
            raise self.error(line, f"{cell!r} is not a number")
        return number

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")


def read_table(path: Path) -> Table:
    """Cells come in lower case. Titles, comments, blank lines and empty columns are dropped."""
    text = read_text(path).lower().replace("\N{MINUS SIGN}", "-")
    header: list[str] = []
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        cells = _split(line)
        comment = line.lstrip().startswith(("#", "%")) and not _is_data(cells)
        if not any(cells) or (rows and (comment or cells == header)):
            continue
        if rows or _is_data(cells):
            rows[number] = cells
        else:
            header = _split(line.lstrip("#% "))
    if not rows:
        raise InputError(f"{path} holds no rows of numbers")
    header, rows = _without_margins(header, rows)
    return Table(path, header, rows, _has_decimal_commas(rows))


def _has_decimal_commas(rows: dict[int, list[str]]) -> bool:
    """Whether some number proves it, and none has a decimal point."""
    numbers = [cell for row in rows.values() for cell in row if _NUMBER.fullmatch(cell)]
    proven = any("," in number and not _GROUPED.fullmatch(number) for number in numbers)
    return proven and not any("." in number for number in numbers)


def _split(line: str) -> list[str]:
    line = line.strip(" []()")
    unquoted = re.sub(r'"[^"]*"', "q", line)
    if ";" in unquoted.rstrip(";") or (";" in unquoted and "," not in unquoted):
        delimiter = ";"
    elif "\t" in unquoted.strip() and not re.search(r",\s", unquoted):
        delimiter = "\t"
    elif "," in unquoted and not _spaced_decimal_commas(unquoted):
        delimiter = ","
    else:
        return line.replace('"', "").split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("';") for cell in cells]


def _spaced_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 2 and all(map(_NUMBER.fullmatch, words)) and ", " not in line


def _is_data(cells: list[str]) -> bool:
    """A row with one slip of the finger is still data, and gets an error rather than skipped."""
    filled = [cell for cell in cells if cell]
    numbers = sum(cell in _NO_VALUE or bool(_NUMBER.fullmatch(cell)) for cell in filled)
    return numbers > len(filled) * 0.6


def _without_margins(
    header: list[str], rows: dict[int, list[str]]
) -> tuple[list[str], dict[int, list[str]]]:
    """Drop the empty columns that spreadsheets leave on either side."""
    used = [column for row in (header, *rows.values()) for column, cell in enumerate(row) if cell]
    kept = slice(min(used), max(used) + 1)
    return header[kept], {line: row[kept] for line, row in rows.items()}
