"""What the bytes of an image file tell before it is unpacked.

Pillow reads the header wherever its release 9.0, which Ubuntu 22.04 ships, can. That release knows
no BigTIFF, AVIF, Radiance or Netpbm in text. Every release allocates a WebP as it opens it, and
refuses a PNG that has a damaged note or a large colour profile.
"""

import io
import re
import struct
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from PIL.BmpImagePlugin import BmpImageFile
from PIL.GifImagePlugin import GifImageFile
from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.SunImagePlugin import SunImageFile

_Size = tuple[int, int]

_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"
_PADDING = bytes(8)
_TIFF_WIDTHS, _TIFF_HEIGHTS = (256, 322), (257, 323)  # tags: of the image, and of its tiles
_TIFF_INTEGERS = {1: "B", 3: "H", 4: "I", 6: "b", 8: "h", 9: "i", 16: "Q", 17: "q"}
_MOST_TAGS = 65_536  # more is damage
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
    if not content.startswith(_JPEG_START) or content.endswith((_JPEG_END, _PADDING)):
        return False
    file = io.BytesIO(content)
    _read_header(JpegImageFile, file)  # a thumbnail, with its own end marker, lies within it
    return content.rfind(_JPEG_END, file.tell()) < 0


def _read_header(reader: Any, file: io.BytesIO) -> _Size | None:
    """Pillow notes the size before it refuses what only OpenCV decodes, or what is too large."""
    image = reader.__new__(reader)
    with suppress(Exception), warnings.catch_warnings():  # its errors are of many kinds
        warnings.simplefilter("ignore")  # of damaged EXIF
        image.__init__(file)
    return image.size if any(image.size) else None


def _by_pillow(reader: Any, content: bytes) -> _Size | None:
    return _read_header(reader, io.BytesIO(content))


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
    for index in range(min(count, _MOST_TAGS)):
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


def _avif(content: bytes) -> _Size:
    extents = re.finditer(rb"\0\0\0\x14ispe", content[:_TEXT_HEADER])
    sizes = [_pair(">4xII", content, extent.end()) for extent in extents]
    return max(width for width, _ in sizes), max(height for _, height in sizes)


def _pair(layout: str, content: bytes, offset: int = 0) -> _Size:
    first, second = struct.unpack_from(layout, content, offset)
    return first, second


_FORMATS: dict[str, tuple[bytes, Callable[[bytes], _Size | None]]] = {
    "JPEG": (_JPEG_START, partial(_by_pillow, JpegImageFile)),
    "PNG": (rb"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", lambda content: _pair(">16xII", content)),
    "BMP": (rb"(?s)BM.{13}\0\0\0", partial(_by_pillow, BmpImageFile)),
    "Netpbm": (rb"P[1-6Ff]\s", _netpbm),
    "PAM": (rb"P7\s", _pam),
    "TIFF": (rb"II[*+]\0|MM\0[*+]", _tiff),
    "WebP": (rb"(?s)RIFF.{4}WEBP", _webp),
    "JPEG 2000": (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", partial(_by_pillow, Jpeg2KImageFile)),
    "Sun raster": (rb"\x59\xa6\x6a\x95", partial(_by_pillow, SunImageFile)),
    "Radiance": (rb"#\?(RGBE|RADIANCE)", _radiance),
    "GIF": (rb"GIF8[79]a", partial(_by_pillow, GifImageFile)),
    "AVIF": (rb"(?s).{4}ftypavi[fs]", _avif),
}
