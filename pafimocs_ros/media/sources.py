"""Open any recording: a video file, a folder of images or a bag."""

from pathlib import Path

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.extras import ROSBAGS, needing
from pafimocs_ros.media.folders import frames_subfolder, open_folder
from pafimocs_ros.media.frames import Source
from pafimocs_ros.media.numbering import visible_entries
from pafimocs_ros.media.videos import open_video

_BAG_ENDINGS = (".bag", ".bag.active", ".db3", ".db3.zstd", ".mcap", ".mcap.zstd")


def open_source(path: str | Path, topic: str | None = None) -> Source:
    """`topic` chooses among the image topics of a bag; other recordings have no use for it."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if not frames_subfolder(path) and (files := bag_files(path)):
        with needing(ROSBAGS, "reading a bag"):
            from pafimocs_ros.media.bags.reader import open_bag
        return open_bag(path, files, topic)
    return open_folder(path) if path.is_dir() else open_video(path)


def bag_files(path: Path) -> list[Path]:
    """The files that hold a bag's messages, in order; none if `path` is not a bag."""
    entries = visible_entries(path) if path.is_dir() else [path]
    return [file for file in entries if file.name.endswith(_BAG_ENDINGS) and file.is_file()]
