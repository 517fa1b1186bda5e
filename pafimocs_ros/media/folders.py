"""A folder of numbered images as a recording."""

import itertools
import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.frame_rate import USUAL_RATE
from pafimocs_ros.core.limits import MAX_RECORD_BYTES, MEBIBYTE
from pafimocs_ros.media.encodings import decode_file
from pafimocs_ros.media.frames import Frame, Source, nanoseconds_at
from pafimocs_ros.media.numbering import numbers_in, series_of, visible_entries

_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp"}
_SUBFOLDERS = ("img", "color", "img1")  # of the OTB, VOT and MOT benchmarks
_OTHER_IMAGES = {".avif", ".dng", ".exr", ".gif", ".heic", ".heif", ".jp2", ".jxl", ".npy", ".raw"}
_VIDEOS = {".avi", ".mkv", ".mov", ".mp4", ".webm"}
_log = logging.getLogger(__name__)


def open_folder(folder: Path) -> Source:
    files = _frame_files(frames_subfolder(folder) or folder)

    def read() -> Iterator[Frame | InputError]:
        for index, file in enumerate(files):
            try:
                image = decode_file(_content(file))
            except (InputError, OSError) as error:
                yield InputError(f"{file.name}: {error}")
            else:
                stamp = nanoseconds_at(index, USUAL_RATE)
                yield Frame(image=image, index=index, nanoseconds=stamp, file=file.name)

    return Source(folder, read, len(files))


def frames_subfolder(folder: Path) -> Path | None:
    return next((folder / name for name in _SUBFOLDERS if (folder / name).is_dir()), None)


def _content(file: Path) -> bytes:
    size = file.stat().st_size
    if not file.is_file():
        raise InputError("it is a pipe, a device or a folder")
    if size > MAX_RECORD_BYTES:
        raise InputError(f"it is larger than {MAX_RECORD_BYTES // MEBIBYTE} MiB")
    return file.read_bytes()


def _why_no_frames(folder: Path) -> str:
    for entry in visible_entries(folder):
        if entry.suffix.lower() in _OTHER_IMAGES:
            return f"holds {entry.suffix} images, which are not read: convert them to JPEG or PNG"
        if entry.suffix.lower() in _VIDEOS:
            return f"holds no images, but the video {entry.name}: name that file"
    return "holds no images, no img/ folder and no bag"


def _frame_files(folder: Path) -> list[Path]:
    images = [file for file in visible_entries(folder) if file.suffix.lower() in _SUFFIXES]
    if not images:
        raise InputError(f"{folder} {_why_no_frames(folder)}")
    files = _largest_series(images)
    for file, following in itertools.pairwise(files):
        if (series_of(file), numbers_in(file)) == (series_of(following), numbers_in(following)):
            raise InputError(f"{file} and {following.name} have the same number; remove one")
    if strays := sorted(set(images) - set(files)):
        _log.warning(
            f"{folder}: passing over images not named like the frames, such as {strays[0].name} "
            f"({len(strays)} in all)"
        )
    return files


def _largest_series(images: list[Path]) -> list[Path]:
    """Keep the files whose names differ only in their numbers, if any are so named."""
    series = Counter(series_of(file) for file in images if numbers_in(file)).most_common(2)
    if not series or series[0][1] == 1:
        return images
    if len(series) == 2 and series[0][1] < 2 * series[1][1]:
        names = " and ".join(sorted(name for name, _ in series))
        raise InputError(f"{images[0].parent} mixes two series of images, {names}; keep one")
    return [file for file in images if series_of(file) == series[0][0]]
