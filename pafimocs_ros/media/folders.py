"""A folder of numbered images as a recording."""

import itertools
import logging
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from pafimocs_ros.errors import InputError
from pafimocs_ros.media.encodings import decode_file
from pafimocs_ros.media.frames import USUAL_RATE, Frame, Source, nanoseconds_at

IMAGE_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp"}

_NUMBER = re.compile(r"\d+(?:\.\d+)?")  # with its fraction, for files named by their stamp
_log = logging.getLogger(__name__)


def open_folder(folder: Path) -> Source:
    """Open a folder of images, or one that holds them in `img/`."""
    files = _frame_files(folder / "img" if (folder / "img").is_dir() else folder)

    def read() -> Iterator[Frame | InputError]:
        for index, file in enumerate(files):
            try:
                image = decode_file(file.read_bytes())
            except (InputError, OSError) as error:
                yield InputError(f"{file.name}: {error}")
            else:
                yield Frame(image=image, index=index, nanoseconds=nanoseconds_at(index, USUAL_RATE))

    return Source(folder, read, len(files))


def images_in(folder: Path) -> list[Path]:
    """List the image files, without the hidden ones that file managers leave."""
    return [
        file
        for file in folder.iterdir()
        if file.suffix.lower() in IMAGE_SUFFIXES
        and not file.name.startswith(".")
        and file.is_file()
    ]


def _frame_files(folder: Path) -> list[Path]:
    images = images_in(folder)
    if not images:
        raise InputError(f"{folder} holds no images, no img/ folder and no bag")
    files = sorted(_largest_series(images), key=lambda file: (_numbers(file), file.name))
    for file, following in itertools.pairwise(files):
        if _numbers(file) and _numbers(file) == _numbers(following):
            raise InputError(f"{file} and {following.name} have the same number; remove one")
    if strays := sorted(set(images) - set(files)):
        _log.warning(
            "%s: passing over %d not named like the frames, such as %s",
            *(folder, len(strays), strays[0].name),
        )
    return files


def _largest_series(images: list[Path]) -> list[Path]:
    """Keep the files whose names differ only in their numbers, if any are so named."""
    series = Counter(_series(file) for file in images if _numbers(file)).most_common(2)
    if not series or (series[0][1] == 1 and len(images) > 1):
        return images
    if len(series) == 2 and series[0][1] < 2 * series[1][1]:
        names = " and ".join(sorted(name for name, _ in series))
        raise InputError(f"{images[0].parent} mixes two series of images, {names}; keep one")
    return [file for file in images if _series(file) == series[0][0]]


def _series(file: Path) -> str:
    return _NUMBER.sub("#", file.stem.casefold())


def _numbers(file: Path) -> list[Decimal]:
    return [Decimal(number) for number in _NUMBER.findall(file.stem)]
