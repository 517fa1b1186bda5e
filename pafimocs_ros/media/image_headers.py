"""The size that a PNG or JPEG file states, so that a huge one is refused before it is unpacked."""

import struct
from contextlib import suppress

_PNG_MAGIC = b"\x89PNG\r\n\x1a\n"
_JPEG_MAGIC = b"\xff\xd8"
_JPEG_MARKER = 0xFF
_JPEG_FRAME_STARTS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def stated_size(content: memoryview) -> tuple[int, int] | None:
    """Return width and height; None for another format or a damaged header."""
    with suppress(struct.error):
        if content[: len(_PNG_MAGIC)] == _PNG_MAGIC:
            width, height = struct.unpack_from(">16xII", content)
            return width, height
        if content[: len(_JPEG_MAGIC)] == _JPEG_MAGIC:
            return _jpeg_size(content)
    return None


def _jpeg_size(content: memoryview) -> tuple[int, int] | None:
    offset = len(_JPEG_MAGIC)
    while True:
        marker, kind, length, height, width = struct.unpack_from(">BBHxHH", content, offset)
        if marker != _JPEG_MARKER or kind == _JPEG_MARKER:  # padding is left to the decoder
            return None
        if kind in _JPEG_FRAME_STARTS:
            return width, height
        offset += 2 + length
