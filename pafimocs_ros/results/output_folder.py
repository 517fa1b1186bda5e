"""Output files that appear whole or not at all, and never replace another unasked."""

import csv
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pafimocs_ros.core.errors import InputError

Row = Iterable[object]


@dataclass(frozen=True)
class OutputFolder:
    path: Path
    overwrite: bool = False

    def reserve(self, *names: str) -> None:
        """Make the folder, and raise `InputError` if these files could not be written to it."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {self.path}: {error.strerror}") from None
        if not os.access(self.path, os.W_OK):
            raise InputError(f"cannot write to the folder {self.path}")
        for name in names:
            if os.path.lexists(self.path / name) and not self.overwrite:
                raise InputError(f"{self.path / name} exists; pass --overwrite to replace it")

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield a free path for a file or folder, which becomes `name` if the block succeeds."""
        self.reserve(name)
        target = self.path / name
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=self.path) as staging:
            draft = Path(staging, target.name)
            yield draft
            self.reserve(name)  # another run may have finished meanwhile
            if draft.is_dir() and target.is_dir():
                shutil.rmtree(target)
            draft.replace(target)

    def write_text(self, name: str, text: str) -> None:
        with self.writing(name) as draft:
            draft.write_text(text, encoding="utf-8", errors="replace")

    @contextmanager
    def writing_csv(self, name: str, header: Row) -> Iterator[Callable[[Row], object]]:
        """Yield a function that appends one row."""
        with (
            self.writing(name) as draft,
            draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            yield lambda row: writer.writerow(map(_inert, row))

    def write_csv(self, name: str, header: Row, rows: Iterable[Row]) -> None:
        with self.writing_csv(name, header) as append:
            for row in rows:
                append(row)


def _inert(cell: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    if not isinstance(cell, str) or not cell.startswith(("=", "+", "-", "@", "\t", "\r")):
        return cell
    try:
        float(cell)
    except ValueError:
        return f"'{cell}"
    return cell
