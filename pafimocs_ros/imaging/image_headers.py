"""What the bytes of an image file tell before it is unpacked."""

import re
import struct
from collections.abc import Callable
from contextlib import suppress

_Size = tuple[int, int]

_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"
_JPEG_MARKER = re.compile(rb"\xff[\x02-\xcf\xd8-\xfe]")  # not fill, stuffing or a restart
_JPEG_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PADDING = bytes(8)
_TIFF_WIDTHS, _TIFF_HEIGHTS = (256, 322), (257, 323)  # tags: of the image, and of its tiles
_TIFF_INTEGERS = {1: "B", 3: "H", 4: "I", 6: "b", 8: "h", 9: "i", 16: "Q", 17: "q"}
_MOST_PARTS = 65_536  # segments or tags; more is damage
_TEXT_HEADER = 65_536  # bytes


def image_format(content: bytes) -> str | None:
    """Name the format, if it is one whose size `stated_size` can read."""
    return next((name for name, (magic, _) in _FORMATS.items() if re.match(magic, content)), None)


def stated_size(content: bytes) -> tuple[int, int] | None:
    """Return width and height. None, for another format or a damaged header: do not decode it."""
    if name := image_format(content):
        with suppress(struct.error, ValueError, LookupError, OverflowError):
            return _FORMATS[name][1](content)
    return None


def is_cut_jpeg(content: bytes) -> bool:
    """Old releases of OpenCV would make up the rest. Padding may stand in for the end marker."""
    offset = _jpeg_frame_header(content)  # a thumbnail, with its own end marker, comes before it
    return bool(offset) and content.rfind(_JPEG_END, offset) < 0 and not content.endswith(_PADDING)


def _jpeg_frame_header(content: bytes) -> int | None:
    """Like the decoder, pass over whatever lies between the segments."""
    offset = len(_JPEG_START)
    for _ in range(_MOST_PARTS if content.startswith(_JPEG_START) else 0):
        if not (marker := _JPEG_MARKER.search(content, offset)):
            break
        if marker[0][1] in _JPEG_FRAME_HEADERS:
            return marker.start()
        offset = marker.end() + int.from_bytes(content[marker.end() : marker.end() + 2], "big")
    return None


def _jpeg(content: bytes) -> _Size | None:
    offset = _jpeg_frame_header(content)
    return _pair(">5xHH", content, offset)[::-1] if offset else None


def _bmp(content: bytes) -> _Size:
    oldest = content[14:18] == b"\x0c\0\0\0"
    width, height = _pair("<18xHH" if oldest else "<18xii", content)
    return width, abs(height)  # negative if the top row comes first


def _netpbm(content: bytes) -> _Size:
    header = re.sub(rb"#[^\r\n]*", b" ", content[2:_TEXT_HEADER])
    width, height, _ = re.split(rb"\D+", header.lstrip(), maxsplit=2)
    return int(width), int(height)


def _pam(content: bytes) -> _Size:
    header = content[: content.index(b"\nENDHDR", 0, _TEXT_HEADER)]
    width, height = (re.findall(side + rb"\s+(\d+)", header) for side in (b"WIDTH", b"HEIGHT"))
    return max(map(int, width)), max(map(int, height))


def _radiance(content: bytes) -> _Size:
    height, width = re.findall(rb"\n-Y\s*(\d+)\s*\+X\s*(\d+)", content[:_TEXT_HEADER])[0]
    return int(width), int(height)


def _tiff(content: bytes) -> _Size:
    order = "<" if content.startswith(b"II") else ">"
    word, counter, first = ("Q", "Q", 8) if b"+" in content[2:4] else ("I", "H", 4)  # BigTIFF
    (start,) = struct.unpack_from(order + word, content, first)
    (count,) = struct.unpack_from(order + counter, content, start)
    entry = struct.Struct(f"{order}HH{word}{struct.calcsize(order + word)}s")
    start += struct.calcsize(order + counter)
    widths: list[int] = []
    heights: list[int] = []
    for index in range(min(count, _MOST_PARTS)):
        tag, kind, _, value = entry.unpack_from(content, start + index * entry.size)
        if tag in _TIFF_WIDTHS + _TIFF_HEIGHTS:
            sides = widths if tag in _TIFF_WIDTHS else heights
            sides += struct.unpack_from(order + _TIFF_INTEGERS[kind], value)
    return max(widths), max(heights)


def _webp(content: bytes) -> _Size:
    if content[12:16] == b"VP8 ":
        width, height = _pair("<26xHH", content)
        return width & 0x3FFF, height & 0x3FFF
    bits, start = {b"VP8L": (14, 21), b"VP8X": (24, 24)}[content[12:16]]
    height, width = divmod(int.from_bytes(content[start : start + 6], "little"), 1 << bits)
    return width + 1, height % (1 << bits) + 1


def _jpeg2000(content: bytes) -> _Size:
    stream = content.index(b"jp2c\xff\x4f\xff\x51") + 4 if content[0] == 0 else 0
    right, bottom, left, top = struct.unpack_from(">8x4I", content, stream)
    return right - left, bottom - top


def _avif(content: bytes) -> _Size:
    extents = re.finditer(rb"\0\0\0\x14ispe", content[:_TEXT_HEADER])
    sizes = [_pair(">4xII", content, extent.end()) for extent in extents]
    return max(width for width, _ in sizes), max(height for _, height in sizes)


def _pair(layout: str, content: bytes, offset: int = 0) -> _Size:
    first, second = struct.unpack_from(layout, content, offset)
    return first, second


_FORMATS: dict[str, tuple[bytes, Callable[[bytes], _Size | None]]] = {
    "JPEG": (_JPEG_START, _jpeg),
    "PNG": (rb"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", lambda content: _pair(">16xII", content)),
    "BMP": (rb"(?s)BM.{13}\0\0\0", _bmp),
    "Netpbm": (rb"P[1-6Ff]\s", _netpbm),
    "PAM": (rb"P7\s", _pam),
    "TIFF": (rb"II[*+]\0|MM\0[*+]", _tiff),
    "WebP": (rb"(?s)RIFF.{4}WEBP", _webp),
    "JPEG 2000": (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", _jpeg2000),
    "Sun raster": (rb"\x59\xa6\x6a\x95", lambda content: _pair(">4xII", content)),
    "Radiance": (rb"#\?(RGBE|RADIANCE)", _radiance),
    "GIF": (rb"GIF8[79]a", lambda content: _pair("<6xHH", content)),
    "AVIF": (rb"(?s).{4}ftypavi[fs]", _avif),
}
