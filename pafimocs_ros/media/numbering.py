"""File names that differ only in their numbers: the frames of a folder, the parts of a bag."""

import re
from decimal import Decimal
from pathlib import Path

_NUMBER = re.compile(r"\d+(?:\.\d+)?")  # with its fraction, for files named by their stamp


def visible_entries(folder: Path) -> list[Path]:
    """List a folder in numeric order, without the hidden files that file managers leave."""
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    return sorted(entries, key=lambda entry: (series_of(entry), numbers_in(entry), entry.name))


def series_of(file: Path) -> str:
    """`Shot12.jpg` belongs to the series `shot#`."""
    return _NUMBER.sub("#", file.stem.casefold())


def numbers_in(file: Path) -> list[Decimal]:
    return [Decimal(number) for number in _NUMBER.findall(file.stem)]
