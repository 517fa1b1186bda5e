"""Output files that appear whole or not at all, and never replace another unasked."""

import csv
import errno
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from pafimocs_ros.core._drafts import drafts_folder
from pafimocs_ros.core._signals import uninterrupted
from pafimocs_ros.core.errors import InputError

Row = Iterable[object]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class _Drafts:
    """whole: the path of each finished draft, by the name that it is to take."""

    folder: Path
    whole: dict[str, Path] = field(default_factory=dict)


@dataclass(frozen=True)
class OutputFolder:
    path: Path
    overwrite: bool = False
    _drafts: _Drafts | None = field(default=None, repr=False, compare=False)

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
        with self._drafting() as drafts:
            draft = drafts.folder / Path(name).name
            yield draft
            if draft.is_file():
                with draft.open("rb") as file:  # some disks say only now that they are full
                    os.fsync(file.fileno())
            drafts.whole[name] = draft

    @contextmanager
    def together(self) -> Iterator["OutputFolder"]:
        """Yield this folder, in which no file takes its name unless the whole block succeeds.

        The files' base names must differ.
        """
        self.reserve()
        with self._drafting() as drafts:
            yield replace(self, _drafts=drafts)

    @contextmanager
    def _drafting(self) -> Iterator[_Drafts]:
        if self._drafts:
            yield self._drafts
            return
        try:
            with drafts_folder(self.path) as folder:
                yield (drafts := _Drafts(folder))
                self._publish(drafts)
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def _publish(self, drafts: _Drafts) -> None:
        self.reserve(*drafts.whole)  # another run may have finished meanwhile
        with uninterrupted():
            for name, draft in drafts.whole.items():
                if draft.is_dir() and (self.path / name).is_dir():
                    (self.path / name).rename(Path(tempfile.mkdtemp(dir=drafts.folder), "old"))
                draft.replace(self.path / name)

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
