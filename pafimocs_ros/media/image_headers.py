"""What the bytes of a PNG or JPEG file tell before it is unpacked."""

import struct
from contextlib import suppress

_PNG_MAGIC = b"\x89PNG\r\n\x1a\n"
_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"
_JPEG_MARKER = 0xFF
_JPEG_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PADDING = bytes(8)


def stated_size(content: bytes) -> tuple[int, int] | None:
    """Return width and height; None for another format or a damaged header."""
    with suppress(struct.error):
        if content.startswith(_PNG_MAGIC):
            width, height = struct.unpack_from(">16xII", content)
            return width, height
        if offset := _jpeg_frame_header(content):
            height, width = struct.unpack_from(">5xHH", content, offset)
            return width, height
    return None


def is_cut_jpeg(content: bytes) -> bool:
    """Old releases of OpenCV would make up the rest. Padding may stand in for the end marker."""
    offset = _jpeg_frame_header(content)  # a thumbnail, with its own end marker, comes before it
    return bool(offset) and content.rfind(_JPEG_END, offset) < 0 and not content.endswith(_PADDING)


def _jpeg_frame_header(content: bytes) -> int | None:
    offset = len(_JPEG_START)
    with suppress(struct.error):
        while content.startswith(_JPEG_START):
            marker, kind, length = struct.unpack_from(">BBH", content, offset)
            if marker != _JPEG_MARKER or kind == _JPEG_MARKER:  # fill bytes are left to the decoder
                break
            if kind in _JPEG_FRAME_HEADERS:
                return offset
            offset += 2 + length
    return None
