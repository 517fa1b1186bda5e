"""A hidden folder for files that are not whole yet. It does not outlive the next run."""

import fcntl
import os
import shutil
import socket
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pafimocs_ros.core._signals import uninterrupted

# On a network's disk, another computer's lock may not be seen: each tidies up only after itself.
_PREFIX = f".partial-{zlib.crc32(os.fsencode(socket.gethostname())):08x}-"


@contextmanager
def drafts_folder(parent: Path) -> Iterator[Path]:
    """The folder is locked while in use, so one that is not was left by a run that was killed."""
    for other in parent.glob(f"{_PREFIX}*"):
        _remove_if_abandoned(other)
    stack = ExitStack()
    try:
        with uninterrupted():
            folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            with suppress(OSError):  # where there are no locks, nothing is taken for abandoned
                stack.enter_context(_locked(folder))
        yield folder
    finally:
        with uninterrupted():
            stack.close()


def _remove_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        if any(folder.iterdir()):  # an empty one may be about to be locked
            with _locked(folder):
                shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
