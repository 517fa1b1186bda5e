"""Read text as people save it."""

import codecs
from pathlib import Path

from pafimocs_ros.core.errors import InputError

# UTF-32 first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: Path) -> str:
    """Return the file's text with plain line ends and spaces.

    Bytes of a legacy code page become U+FFFD, which does no harm in a comment or a title.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    text = content.decode(_encoding_of(content), errors="replace").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ")
    return "\n".join(text.splitlines()) + "\n"


def _encoding_of(content: bytes) -> str:
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of most characters.
    for encoding, high_bytes in (("utf-16-le", content[1::2]), ("utf-16-be", content[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8"
