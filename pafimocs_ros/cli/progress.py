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


def progress_even_in_logs(items: Iterable[_Item], total: int, unit: str) -> Iterator[_Item]:
    """Show a bar on a terminal, and elsewhere a line for each tenth of the work."""
    for done, item in enumerate(progress(items, total, unit), start=1):
        yield item
        if not sys.stderr.isatty() and 10 * done // total > 10 * (done - 1) // total:
            print(f"{unit} {done} of {total}", file=sys.stderr, flush=True)
