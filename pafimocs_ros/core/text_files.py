"""Read text as people save it."""

import codecs
import os
import select
import time
from pathlib import Path

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.file_kinds import kind_of
from pafimocs_ros.core.limits import MAX_TEXT_BYTES, MEBIBYTE

# UTF-32 first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_WRITER_WAIT = 1.0  # s for a program to open a pipe's other end
_PIPE_WAIT = 8.0  # s for it to finish


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """Return the text of a file or a pipe, of at most `limit` bytes, with plain line ends.

    Bytes of a legacy code page become U+FFFD, which does no harm in a comment or a title.
    """
    try:
        content = _read_bytes(path, limit)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    text = content.decode(_encoding_of(content), errors="replace").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ")
    return "\n".join(text.splitlines()) + "\n"


def _read_bytes(path: Path, limit: int) -> bytes:
    if path.is_block_device() or (path.is_char_device() and not path.samefile(os.devnull)):
        raise InputError(f"{path} is a device, not a text file")
    if path.is_fifo():
        content = _read_pipe(path, limit)
    else:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    if kind := kind_of(content):
        raise InputError(f"{path} is not a text file: it seems to be {kind}")
    if len(content) > limit:
        raise InputError(f"{path} is too large: such a file may have {limit // MEBIBYTE} MiB")
    return content


def _read_pipe(path: Path, limit: int) -> bytes:
    content, deadline = bytearray(), time.monotonic() + _PIPE_WAIT
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        waiting = select.poll()
        waiting.register(pipe, select.POLLIN)
        while len(content) <= limit:
            ready = waiting.poll(1000 * _WRITER_WAIT)
            more = pipe.read(MEBIBYTE)  # None while a writer is silent
            if more == b"" and ready:
                break
            if more == b"" or time.monotonic() > deadline:
                raise InputError(f"{path} is a pipe that nothing writes to, or that does not end")
            content += more or b""
    return bytes(content)


def _encoding_of(content: bytes) -> str:
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of most characters.
    for encoding, high_bytes in (("utf-16-le", content[1::2]), ("utf-16-be", content[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8"
