"""The progress bar of every verb."""

import logging
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

_Item = TypeVar("_Item")


class AboveTheBar(logging.Handler):
    """Logs to standard error without breaking the bar. Humble's tqdm has no handler of its own."""

    def emit(self, record: logging.LogRecord) -> None:
        tqdm.write(self.format(record), file=sys.stderr)


def progress(items: Iterable[_Item], total: int | None = None, unit: str = "it") -> Iterator[_Item]:
    """Show a bar on a terminal, and nothing in a log file."""
    with tqdm(items, total=total, unit=unit, leave=False, disable=None) as bar:
        yield from bar
