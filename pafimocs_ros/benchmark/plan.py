"""What a benchmark runs on, and for how long."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.settings import Value
from pafimocs_ros.evaluation.datasets import Recording
from pafimocs_ros.evaluation.metrics import has_box
from pafimocs_ros.media.frames import Source
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.tracking.config import Config

SOLVERS = Config.declared()["solver"].choices


@dataclass(frozen=True)
class Clip:
    """read: streams the index, stamp and image of each frame. truth: (frames, 4) boxes.

    Without any boxes, a tracker must find its own target.
    """

    name: str
    read: Callable[[], Iterator[tuple[int, float, Array]]]
    truth: Array

    @classmethod
    def generated(cls, video: PortraitVideo) -> "Clip":
        def read() -> Iterator[tuple[int, float, Array]]:
            return ((index, index / video.rate, video.image(index)) for index in range(len(video)))

        return cls("portrait", read, video.boxes)

    @classmethod
    def recorded(cls, name: str, recording: Recording, most_frames: int | None) -> "Clip":
        def read() -> Iterator[tuple[int, float, Array]]:
            present = has_box(recording.truth)
            frames = itertools.dropwhile(lambda frame: not present[frame.index], recording)
            chosen = itertools.islice(frames, most_frames)
            return ((frame.index, frame.stamp, frame.image) for frame in chosen)

        return cls(name, read, recording.truth)

    @classmethod
    def unlabelled(cls, name: str, source: Source, most_frames: int | None) -> "Clip":
        def read() -> Iterator[tuple[int, float, Array]]:
            chosen = itertools.islice(source, most_frames)
            return ((frame.index, frame.stamp, frame.image) for frame in chosen)

        return cls(name, read, np.empty((0, 4)))

    def box(self, index: int) -> Box:
        return parse_box(self.truth[index].tolist())


@dataclass(frozen=True)
class Plan:
    """presets: those that meet the peers.
    clips: sections that need only one take the first.
    frames: the length of generated videos, and of a round of the solvers or the node.
    rounds: times are medians over the rounds, and each round has its own seed.
    progress: wraps the long loops; it gets their items, and how many of what they are.
    entries: if any, the only trackers that meet, by their names in `trackers.ENTRIES`.
    crowds: the clips on which every face is listed, if they are not `clips`.
    """

    config: Config
    presets: Sequence[str]
    clips: Sequence[Clip]
    frames: int
    rounds: int
    memory_frames: int
    progress: Callable[[Iterable[Any], int, str], Iterable[Any]] = lambda items, *_: items
    entries: Sequence[str] = ()
    crowds: Sequence[Clip] = ()

    @property
    def given(self) -> dict[str, Value]:
        """The settings that differ from their preset's."""
        usual = Config(preset=self.config.preset).as_values()
        return {name: own for name, own in self.config.as_values().items() if own != usual[name]}

    def changed(self, **settings: Value) -> Config:
        """The settings under test, with these changes. Another preset brings its own defaults."""
        return Config.from_values({"preset": self.config.preset} | self.given | settings)

    def portrait(self, size: tuple[int, int], face_width: float | None = None) -> Clip:
        return Clip.generated(PortraitVideo(self.frames, size, face_width))
