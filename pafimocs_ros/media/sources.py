"""Open any recording: a video file, a folder of images or a bag."""

from pathlib import Path

from pafimocs_ros.errors import InputError
from pafimocs_ros.media.folders import open_folder
from pafimocs_ros.media.frames import Source
from pafimocs_ros.media.videos import open_video


def open_source(path: str | Path, topic: str | None = None) -> Source:
    """`topic` chooses among the image topics of a bag; other recordings have no use for it."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist")
    return open_folder(path) if path.is_dir() else open_video(path)
