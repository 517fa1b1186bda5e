"""The progress bar of every verb."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

_Item = TypeVar("_Item")


def progress(items: Iterable[_Item], total: int | None = None, unit: str = "it") -> Iterator[_Item]:
    """Show a bar on a terminal, with warnings above it, and nothing in a log file."""
    with tqdm(items, total=total, unit=unit, leave=False, disable=None) as bar:
        if bar.disable:
            yield from bar
        else:
            with logging_redirect_tqdm():
                yield from bar
