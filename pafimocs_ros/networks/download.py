"""Bring the networks' files into a folder: whole and checked, or not at all."""

import base64
import itertools
import logging
import os
import tempfile
import urllib.request
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import BinaryIO
from urllib.error import HTTPError, URLError
from urllib.parse import SplitResult, quote, unquote, urlsplit

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.networks.download_sources import PublishedFile

_log = logging.getLogger(__name__)

_TIMEOUT = 20.0  # s of a server's silence
_CHUNK = 1 << 16
_NOT_THERE = (403, 404, 410)  # object stores answer 403 for a missing file

Progress = Callable[[int], object]  # is told how many of the file's bytes have come


class _AbsentError(InputError):
    """The source lacks the file, as opposed to having a bad copy or being out of reach."""


class Downloader:
    """Reads from the publishers or, if `source` is given, only from that folder or mirror."""

    def __init__(self, source: str = "") -> None:
        self._mirror: SplitResult | None = None
        self._folder: Path | None = None
        self.absent: set[str] = set()  # names of files that their sources do not have
        self._silent_hosts: dict[str, str] = {}  # with the reason; each is waited for only once
        if "://" in source and not source.startswith("file://"):
            self._mirror = _web_address(source)
        elif source:
            name = unquote(urlsplit(source).path) if source.startswith("file://") else source
            self._folder = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's may raise)
            if not self._folder.is_dir():
                raise InputError(f"{source} is neither a folder nor an http or https address")

    def fetch(self, file: PublishedFile, folder: Path, progress: Progress = lambda _: None) -> None:
        """Put `file` into `folder`, or raise an InputError that gives each source's fault."""
        faults = []
        for place in self._places(file):
            try:
                content = self._read(place, file, progress)
            except InputError as fault:
                faults.append(fault)
            else:
                _save(content, folder / file.name)
                return
        if all(isinstance(fault, _AbsentError) for fault in faults):
            self.absent.add(file.name)
        raise InputError(", and ".join(map(str, faults)) or f"not in {self._folder}")

    def _places(self, file: PublishedFile) -> list[Path] | list[SplitResult]:
        if self._folder:  # filled by this command, by a browser, or by a clone of the repository
            names = file.name, PurePosixPath(file.repository_path).name, file.repository_path
            paths = (self._folder / name for name in dict.fromkeys(names))
            return [path for path in paths if path.is_file()]
        if self._mirror:
            return [self._mirror._replace(path=f"{self._mirror.path.rstrip('/')}/{file.name}")]
        return [urlsplit(address) for address in file.addresses]

    def _read(self, place: Path | SplitResult, file: PublishedFile, progress: Progress) -> bytes:
        if isinstance(place, Path):
            try:
                with place.open("rb") as stream:
                    return _checked(stream, file, progress, f"the copy in {place.parent}")
            except OSError as error:
                raise InputError(f"cannot read {place}: {error.strerror}") from None
        host = _host(place)
        if host in self._silent_hosts:
            raise InputError(self._silent_hosts[host])
        try:
            with _open(place) as stream:
                return _checked(stream, file, progress, f"what {host} sent")
        except HTTPError as error:
            error.close()
            kind = _AbsentError if error.code in _NOT_THERE else InputError
            raise kind(f"{host} answers with HTTP status {error.code}") from None
        except (URLError, TimeoutError) as error:
            reason = getattr(error, "reason", error)
            reason = getattr(reason, "strerror", None) or reason
            self._silent_hosts[host] = f"{host} cannot be reached ({reason})"
            raise InputError(self._silent_hosts[host]) from None
        except (OSError, HTTPException, UnicodeError) as error:
            raise InputError(f"the transfer from {host} failed ({type(error).__name__})") from None


def _web_address(text: str) -> SplitResult:
    try:
        address = urlsplit(text)
        if address.scheme in ("http", "https") and address.hostname and address.port != 0:
            path = quote(address.path, safe="/%:@+,=")
            return address._replace(path=path, fragment="")
    except ValueError:  # of the port or the brackets
        pass
    raise InputError("a mirror's address has the form http[s]://HOST[:PORT]/FOLDER")


def _host(address: SplitResult) -> str:
    return address.netloc.rpartition("@")[2]


def _open(address: SplitResult) -> BinaryIO:
    request = urllib.request.Request(address._replace(netloc=_host(address)).geturl())
    if address.username:
        login = f"{unquote(address.username)}:{unquote(address.password or '')}"
        # Not repeated after a redirection, which may lead to another host.
        request.add_unredirected_header(
            "Authorization", f"Basic {base64.b64encode(login.encode()).decode()}"
        )
    response: BinaryIO = urllib.request.urlopen(request, timeout=_TIMEOUT)
    return response


def _checked(stream: BinaryIO, file: PublishedFile, progress: Progress, what: str) -> bytes:
    content = bytearray()
    while len(content) <= file.size and (chunk := stream.read(_CHUNK)):
        content += chunk
        progress(min(len(content), file.size))
    if file.matches(bytes(content)):
        return bytes(content)
    if content.startswith(b"version https://git-lfs"):
        raise InputError(f"{what} is a Git LFS pointer (run `git lfs pull`)")
    if content.lstrip().startswith(b"<"):
        raise _AbsentError(f"{what} is a web page (does the network want a login?)")
    if len(content) < file.size:
        raise InputError(f"{what} is cut short, or is another file")
    raise InputError(f"{what} has the wrong checksum")


def _save(content: bytes, path: Path) -> None:
    """The name appears only once the bytes are on disk. Another file of that name is kept."""
    with tempfile.TemporaryDirectory(prefix=".fetching-", dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            names = (path.with_name(f"{path.name}.old{n or ''}") for n in itertools.count())
            kept = next(name for name in names if not name.exists())
            path.rename(kept)
            _log.warning("%s was not the published file, and is kept as %s", path, kept.name)
        draft.replace(path)
