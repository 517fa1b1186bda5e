"""Open any source: a video file, a folder of images, a bag, a camera or a stream."""

from pathlib import Path

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.extras import ROSBAGS, needing
from pafimocs_ros.media.folders import frames_subfolder, open_folder
from pafimocs_ros.media.frames import Source
from pafimocs_ros.media.live.addresses import is_live
from pafimocs_ros.media.live.source import TIMEOUT, open_live
from pafimocs_ros.media.numbering import visible_entries
from pafimocs_ros.media.videos import open_video

_BAG_ENDINGS = (".bag", ".bag.active", ".db3", ".db3.zstd", ".mcap", ".mcap.zstd")


def open_source(path: str | Path, topic: str | None = None, *, timeout: float = TIMEOUT) -> Source:
    """Open a recording, or a webcam's number, a camera's device, an RTSP or an HTTP address.

    topic: chooses among the image topics of a bag.
    timeout: seconds for which a live source may be silent.
    """
    if is_live(path):
        return open_live(path, timeout)
    if " ! " in str(path) and not Path(path).exists():  # not repeated: it may hold a password
        raise InputError("GStreamer pipelines are not read; name the device or the stream itself")
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if not (path.is_file() or path.is_dir()):
        kind = "a pipe" if path.is_fifo() else "a socket or a disk"
        raise InputError(f"{path} is {kind}: save the video to a file, or serve it over HTTP")
    if not frames_subfolder(path) and (files := bag_files(path)):
        with needing(ROSBAGS, "reading a bag"):
            from pafimocs_ros.media.bags.reader import open_bag
        return open_bag(path, files, topic)
    return open_folder(path) if path.is_dir() else open_video(path)


def bag_files(path: Path) -> list[Path]:
    """The files that hold a bag's messages, in order; none if `path` is not a bag."""
    entries = visible_entries(path) if path.is_dir() else [path]
    return [file for file in entries if file.name.endswith(_BAG_ENDINGS) and file.is_file()]
