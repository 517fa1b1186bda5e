"""Split a text table into cells, however it was saved."""

import csv
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.limits import MAX_IMAGE_SIDE, MAX_LINE, MAX_TITLE_LINES
from pafimocs_ros.core.text_files import read_text

_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_PADDING = " []()"
_COMMENT_MARKS = ("#", "%", "```")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?")
_THREE_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234
_THOUSANDS = re.compile(r"[-+]?\d{1,3}([.,'\s]\d{3})+([.,]\d*)?")


@dataclass(frozen=True)
class TextTable:
    """header: the line above the first row, if any. rows: cells by line number.
    decimal_marks: those that the numbers with only one reading use.
    """

    path: Path
    header: list[str]
    rows: dict[int, list[str]]
    decimal_marks: set[str]

    def number(self, line: int, column: int) -> float:
        """Read a cell; NaN if it holds no value."""
        cell = self.rows[line][column]
        if cell in _NO_VALUE:
            return math.nan
        if _has_two_readings(cell) and self.decimal_marks != set(cell) & set(".,"):
            mark = "comma" if "," in cell else "point"
            remedy = f"write {cell}0 or {re.sub('[.,]', '', cell)}"
            raise self.error(line, f"the {mark} in {cell} may mark decimals or thousands; {remedy}")
        if _THOUSANDS.fullmatch(cell) and not _NUMBER.fullmatch(cell):
            raise self.error(line, f"write {cell} without a thousands separator")
        if not _NUMBER.fullmatch(cell) or math.isinf(number := float(cell.replace(",", "."))):
            raise self.error(line, f"{cell!r} is not a number")
        return number

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")


def read_table(path: Path, is_header: Callable[[list[str]], bool]) -> TextTable:
    return parse_table(path, read_text(path), is_header)


def parse_table(path: Path, text: str, is_header: Callable[[list[str]], bool]) -> TextTable:
    """Cells come in lower case. Titles, comments, blank lines and empty columns are dropped.

    Below a line that `is_header` knows, the first line with a number in it is the first row.
    """
    text = text.lower().replace("\N{MINUS SIGN}", "-")
    header: list[str] = []
    header_delimiter = ""
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if len(line) > MAX_LINE:
            raise InputError(f"{path} is no table: line {number} has over {MAX_LINE} characters")
        if number > MAX_TITLE_LINES and not rows:
            raise InputError(f"{path} holds no rows of numbers in {MAX_TITLE_LINES} lines")
        # A label may hold another delimiter, so the header's comes first wherever it fits.
        cells = _split(line, header_delimiter)
        if not (header_delimiter and len(cells) == len(header)):
            cells = _split(line, _delimiter_of(line))
        comment = line.lstrip().startswith(_COMMENT_MARKS) and not _is_data(cells)
        if not any(cells) or (rows and (comment or cells == header)):
            continue
        headed = not rows and is_header(header)
        if rows or _is_data(cells) or (headed and not comment and any(map(_NUMBER.match, cells))):
            rows[number] = cells
        elif not headed:  # or else a remark, or a row of units
            names = line.lstrip("#% ")
            header = _split(names, _delimiter_of(names))
            header_delimiter = _delimiter_of(names) if is_header(header) else ""
    if not rows:
        raise InputError(f"{path} holds no rows of numbers")
    header, rows = _without_margins(header, rows)
    return TextTable(path, header, rows, _decimal_marks(rows))


def _has_two_readings(cell: str) -> bool:
    """`80.125` has one, since no image is 80125 pixels wide."""
    if not _THREE_DECIMALS.fullmatch(cell):
        return False
    return "," in cell or abs(int(cell.replace(".", ""))) <= MAX_IMAGE_SIDE


def _decimal_marks(rows: dict[int, list[str]]) -> set[str]:
    numbers = (cell for row in rows.values() for cell in row if _NUMBER.fullmatch(cell))
    return set(".,") & set("".join(n for n in numbers if not _has_two_readings(n)))


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip(_PADDING)
    if not delimiter:
        return line.replace('"', "").split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("';") for cell in cells]


def _delimiter_of(line: str) -> str:
    """Empty where spaces part the values."""
    unquoted = re.sub(r'"[^"]*"', "q", line.strip(_PADDING))
    if ";" in unquoted.rstrip(";") or (";" in unquoted and "," not in unquoted):
        return ";"
    if _is_tabbed(unquoted):
        return "\t"
    return "," if "," in unquoted and not _spaced_decimal_commas(unquoted) else ""


def _is_tabbed(line: str) -> bool:
    """Tabs at the ends only are padding, unless they are the empty cells beside a single value."""
    inner = line.strip()
    parted = "\t" in inner or ("\t" in line and not re.search(r"[, ]", inner))
    return parted and not re.search(r",\s", line)


def _spaced_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 2 and all(map(_NUMBER.fullmatch, words)) and ", " not in line


def _is_data(cells: list[str]) -> bool:
    """A row with one slip of the finger is still data, and gets an error rather than skipped."""
    filled = [cell for cell in cells if cell]
    numbers = [
        c for c in filled if c in _NO_VALUE or _NUMBER.fullmatch(c) or _THOUSANDS.fullmatch(c)
    ]
    return len(numbers) > len(filled) * 0.6


def _without_margins(
    header: list[str], rows: dict[int, list[str]]
) -> tuple[list[str], dict[int, list[str]]]:
    """Drop the empty columns that spreadsheets leave on either side."""
    used = [column for row in (header, *rows.values()) for column, cell in enumerate(row) if cell]
    kept = slice(min(used), max(used) + 1)
    return header[kept], {line: row[kept] for line, row in rows.items()}
