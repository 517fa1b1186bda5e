"""Recordings with ground truth, and where to find them."""

import itertools
import os
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.media.folders import frames_subfolder
from pafimocs_ros.media.frames import Frame, Source
from pafimocs_ros.media.live.addresses import refuse_live
from pafimocs_ros.media.numbering import visible_entries
from pafimocs_ros.media.sources import bag_files, open_source
from pafimocs_ros.results.box_files import OTB_ORIGIN, read_boxes

TRUTH_FILE = "groundtruth_rect.txt"

_TRUTH_STEMS = ("groundtruth_rect", "groundtruth")
_TRUTH_SUFFIXES = (".txt", ".csv", ".tsv")
_EXPORTED_TRUTH = ("gt/gt.txt", "annotations.xml")  # as MOT and CVAT name it
_VIDEO_SUFFIXES = (".mp4", ".avi", ".mkv", ".mov", ".webm")
_MOST_HELD = 512 * 2**20  # bytes of frames, while reading backwards


@dataclass(frozen=True)
class Recording:
    """truth: (frames, 4), 0-based; NaN where the target is absent."""

    source: Source
    truth: Array

    def __post_init__(self) -> None:
        if not has_box(self.truth).any():
            raise InputError(f"the file of boxes for {self.source.path} holds no box")

    def __iter__(self) -> Iterator[Frame]:
        """Yield the frames, and raise `InputError` if the boxes turn out to be for other ones."""
        return _counted_frames(self.source, len(self.truth))

    def backwards(self, start: int) -> Iterator[Frame]:
        """Yield the frames from index `start` down, with stamps that still run forwards.

        Recordings can only be streamed, so a long one is read once for each stretch that fits.
        """
        turning_point = None
        while start >= 0 and (stretch := self._stretch_up_to(start)):
            start = stretch[0].index - 1
            if turning_point is None:
                turning_point = stretch[-1].nanoseconds
            while stretch:
                frame = stretch.pop()
                yield replace(frame, nanoseconds=2 * turning_point - frame.nanoseconds)

    def _stretch_up_to(self, last: int) -> deque[Frame]:
        stretch: deque[Frame] = deque()
        held = 0
        for frame in itertools.takewhile(lambda frame: frame.index <= last, self):
            stretch.append(frame)
            held += frame.image.nbytes
            while held > _MOST_HELD and len(stretch) > 1:
                held -= stretch.popleft().image.nbytes
        return stretch


def _counted_frames(source: Source, boxes: int) -> Iterator[Frame]:
    count = 0
    for frame in source:
        count = frame.index + 1
        if count > boxes:
            break
        yield frame
    # The stated length includes unreadable frames at the end, but a video's is an estimate.
    stated = max(count, source.length or 0)
    if not count <= boxes <= stated:
        raise InputError(
            f"{source.path} has {stated} frames, but its file of boxes has "
            f"{boxes}; write NaN,NaN,NaN,NaN for a frame without a box"
        )


def open_recording(
    path: str | Path, topic: str | None = None, origin: int = OTB_ORIGIN
) -> Recording:
    refuse_live(path, "scoring")
    path = Path(path)
    source = open_source(path, topic)
    truth = truth_file(path)
    if truth is None:
        expected = path / TRUTH_FILE if path.is_dir() else path.with_suffix(".txt")
        raise InputError(f"{path} has no ground truth; expected {expected}")
    return Recording(source, read_boxes(truth, origin))


def truth_file(path: Path) -> Path | None:
    """Look inside a folder, and then beside the recording under its own name."""
    inside = (path / f"{stem}{suffix}" for stem in _TRUTH_STEMS for suffix in _TRUTH_SUFFIXES)
    beside = (path.parent / f"{path.stem}{suffix}" for suffix in (*_TRUTH_SUFFIXES, ".xml"))
    files = (*inside, *(path / name for name in _EXPORTED_TRUTH), *beside)
    return next((file for file in files if file.is_file() and file != path), None)


def find_recordings(datasets: Iterable[Path]) -> dict[str, Path]:
    """Give a distinct name to each recording that is, or lies under, one of these paths."""
    paths: list[Path] = []
    for dataset in datasets:
        refuse_live(dataset, "scoring")
        if not dataset.exists():
            raise InputError(f"{dataset} does not exist")
        found = list(_recordings_in(dataset)) or [dataset]  # opening it will say what is wrong
        paths += [Path(os.path.abspath(path)) for path in found]  # noqa: PTH100 - keeps links' names
    paths = list(dict.fromkeys(paths))
    names = Counter(path.name for path in paths)
    root = os.path.commonpath(paths)
    return {
        path.name if names[path.name] == 1 else os.path.relpath(path, root): path for path in paths
    }


def _recordings_in(path: Path) -> Iterator[Path]:
    if path.is_file():
        if bag_files(path) or path.suffix.lower() in _VIDEO_SUFFIXES:
            yield path
    elif truth_file(path) or frames_subfolder(path) or (path / "metadata.yaml").exists():
        yield path
    elif path.is_dir():
        for entry in visible_entries(path):
            yield from _recordings_in(entry)
