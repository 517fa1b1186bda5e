"""A file of nested parts, each with a name and a length, read without loading it."""

import itertools
import math
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

Span = tuple[int, int]  # where a part's contents begin and end

_MOST_PARTS = 100_000  # beside each other


@dataclass(frozen=True)
class Tree:
    """header: reads a part's name and the length of its contents."""

    file: BinaryIO
    header: Callable[[BinaryIO], tuple[bytes, float]]

    def find(self, span: Span, *names: bytes) -> Iterator[Span]:
        """Yield each part that lies at this path of names."""
        if not names:
            yield span
            return
        for name, inner in itertools.islice(self._parts(*span), _MOST_PARTS):
            if name == names[0]:
                yield from self.find(inner, *names[1:])

    def read(self, span: Span, *names: bytes, most: int = 128) -> bytes:
        """The beginning of the first such part; empty if there is none."""
        start, end = next(self.find(span, *names), (0, 0))
        self.file.seek(start)
        return self.file.read(min(end - start, most))

    def stated_ends(self, span: Span, enter_unknown: bool = False) -> Iterator[tuple[bytes, float]]:
        """Yield each part's name and where it says that it ends, which may lie beyond the span."""
        parts = itertools.islice(self._headers(*span, enter_unknown), _MOST_PARTS)
        return ((name, stated_end) for name, _, stated_end in parts)

    def _parts(self, start: int, end: int) -> Iterator[tuple[bytes, Span]]:
        for name, contents, stated_end in self._headers(start, end):
            yield name, (contents, int(min(stated_end, end)))

    def _headers(
        self, start: int, end: int, enter_unknown: bool = False
    ) -> Iterator[tuple[bytes, int, float]]:
        while start < end:
            self.file.seek(start)
            try:
                name, length = self.header(self.file)
            except struct.error:
                return
            contents = self.file.tell()
            if length < 0 or contents > end:
                return
            yield name, contents, contents + length
            enters = enter_unknown and length == math.inf
            start = contents if enters else int(min(contents + length, end))


def printable(field: bytes) -> str:
    return "".join(chr(byte) for byte in field if 32 < byte < 127)
