"""File names that OpenCV can take."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def name_for_opencv(path: Path) -> Iterator[str]:
    """OpenCV crashes on a name that is not UTF-8, as from a Windows archive: give it a link."""
    name = str(path.absolute())  # so that FFmpeg cannot take a colon for a protocol
    if name.isprintable():
        yield name
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, f"file{path.suffix if path.suffix.isascii() else ''}")
        link.symlink_to(name)
        yield str(link)
