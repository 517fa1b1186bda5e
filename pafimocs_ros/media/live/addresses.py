"""Tell a live source from a recording, and name it without its password."""

import os
import re
from pathlib import Path

from pafimocs_ros.core.errors import InputError

# One slash is enough for these, since `Path` folds the two into one.
_STREAM = re.compile(r"([a-z][a-z\d+.-]+(?=://)|(?:rts?ps?|rtmps?|https?)(?=:/)):/+", re.IGNORECASE)
_WEBCAM = re.compile(r"[0-9]{1,3}")
_CAMERA_DEVICE = re.compile(r"/dev/(video|v4l/).*")
_HIDDEN = "***"


def is_live(source: str | Path) -> bool:
    """A file or folder that exists is a recording, even if it is named like a webcam."""
    text = str(source)
    if os.path.exists(text):  # noqa: PTH110 - `Path.exists` raises on a long address
        return Path(text).is_char_device()
    return bool(_STREAM.match(text) or _WEBCAM.fullmatch(text) or _CAMERA_DEVICE.fullmatch(text))


def refuse_live(source: str | Path, user: str) -> None:
    """Raise `InputError` for a live source. `user` names what needs a recording."""
    if is_live(source):
        raise InputError(
            f"{public_name(source)} is a live source, and {user} needs a recording: "
            "record it first, or use track, play or view"
        )


def scheme_of(source: str | Path) -> str:
    """`rtsp`, `http` and so on; empty unless this is a stream's address."""
    return match[1].lower() if (match := _STREAM.match(str(source))) else ""


def full_address(source: str | Path) -> str:
    return _STREAM.sub(f"{scheme_of(source)}://", str(source), count=1)


def public_name(source: str | Path) -> str:
    """Cameras take passwords before the host, in the query and as `name=value` in the path."""
    text = str(source)
    if not (match := _STREAM.match(text)):
        return f"webcam {text}" if _WEBCAM.fullmatch(text) else text
    login, _, place = text[match.end() :].rpartition("@")
    if re.search(r"\?|/.*=", login):  # the @ may be inside a password that comes after the host
        place = _HIDDEN
    place = re.sub(r"([?#;]|(?<=/)(?=[^/?#;]*[=&])).*", rf"\1{_HIDDEN}", place, flags=re.DOTALL)
    return f"{scheme_of(text)}://{place}"


def without_passwords(text: str, words: list[str]) -> str:
    """Replace each address among a command's `words`, wherever `text` repeats it."""
    addresses = {word[found.start() :] for word in words if (found := _STREAM.search(word))}
    for address in sorted(addresses, key=len, reverse=True):
        for spelling in (address, str(Path(address)), repr(address)[1:-1]):
            text = text.replace(spelling, public_name(address))
    for word in words:  # a mistyped address
        if (login := re.search(r":([^/:].*)@", word)) and not os.path.lexists(word):
            text = text.replace(login[0], f":{_HIDDEN}@")
    return text
