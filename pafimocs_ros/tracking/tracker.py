"""The tracker that the node, the command line and the benchmark all call."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Protocol, TypeVar

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.heap import keep_freed_memory
from pafimocs_ros.core.limits import SMALLEST_SIDE
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.solvers import Solver
from pafimocs_ros.tracking.blank_pictures import is_blank
from pafimocs_ros.tracking.clock import FrameClock
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate
from pafimocs_ros.tracking.filtering import Filtering
from pafimocs_ros.tracking.guided_track import GuidedTrack
from pafimocs_ros.tracking.paper_track import PaperTrack

_LEAST_VISIBLE = 0.25  # of the start box's area

_Self = TypeVar("_Self", bound="Tracker")


class _Track(Protocol):
    first_estimate: Estimate

    def follow(self, picture: Picture, interval: float) -> Estimate: ...

    def rescale(self, across: float, down: float) -> None: ...


@dataclasses.dataclass
class _Target:
    track: _Track
    clock: FrameClock
    image_size: tuple[int, int]
    # Fixed per pixel type, because stretching each frame would erase the light.
    scales: "dict[np.dtype[Any], float]"


class Tracker:
    """Follows one target from a box. Use it from one thread at a time.

    A `solver` takes the place of the one that the settings name, and is closed with the tracker.
    With `background`, faces are found and recognised on a thread and never hold up `update`;
    without, the result is repeatable. `tune_process=False` leaves the process's OpenCV, OpenBLAS
    and heap as they are.

    list_faces: set it to have `Estimate.faces` filled.
    detector_problem: why faces cannot be found, if that was needed.
    """

    def __init__(
        self,
        config: Config | None = None,
        solver: Solver | None = None,
        *,
        background: bool = False,
        tune_process: bool = True,
    ) -> None:
        config = config or Config()
        self.list_faces = False
        self.detector_problem: str | None = None
        self._networks = Networks(config.model_dir) if config.preset == "learned" else None
        self._filtering = Filtering(config, solver)
        if tune_process:
            confine_libraries()
            keep_freed_memory()
        self._target: _Target | None = None
        self._waiting: tuple[Box, tuple[int, int]] | None = (
            None  # a start box, and its image's size
        )
        self._starts = 0

    @property
    def config(self) -> Config:
        return self._filtering.config

    def start(self, image: Array, box: Iterable[float], stamp: float | None = None) -> Estimate:
        """Follow the x, y, w, h `box` of a grey, BGR or BGRA image from now on.

        If either is refused with an `InputError`, the old track goes on. On a blank image the
        state is `searching`, and the first `update` that shows something starts the track.
        """
        picture, box = Picture.of(image), parse_box(box)
        _check_fit(box, *picture.size)
        if is_blank(picture, box):
            self._target, self._waiting = None, (box, picture.size)
            return Estimate(notes=(f"the picture is blank around {box}: waiting for one to start",))
        self._waiting = None
        track: _Track = (
            PaperTrack(picture, box, self._filtering)
            if self.config.preset == "paper"
            else GuidedTrack(picture, box, self._filtering, self._networks)
        )
        self._filtering.reseed()
        scales = {image.dtype: picture.scale}
        self._target = _Target(track, FrameClock(stamp), picture.size, scales)
        self._starts += 1
        return dataclasses.replace(track.first_estimate, track_id=self._starts)

    def update(self, image: Array, stamp: float | None = None) -> Estimate:
        """Find the target in the next image. `stamp` is in seconds; without it, 30 Hz."""
        target = self._target
        if target is None:
            return self._start_if_ready(image, stamp)
        picture = self._read(image, target)
        notes = () if picture.size == target.image_size else (self._rescale(target, picture),)
        estimate = target.track.follow(picture, target.clock.advance(stamp))
        return dataclasses.replace(estimate, track_id=self._starts, notes=notes)

    def reset(self) -> None:
        """Forget the target."""
        self._target = self._waiting = None

    def reconfigure(self, config: Config) -> None:
        """Change the settings that are declared `live`, and keep the track."""
        for name, declared in config.declared().items():
            if not declared.live and getattr(config, name) != getattr(self.config, name):
                raise InputError(f"{name} cannot change while running: make a new tracker")
        self._filtering.reconfigure(config)

    def close(self) -> None:
        """End the solver's threads."""
        self._filtering.close()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _start_if_ready(self, image: Array, stamp: float | None) -> Estimate:
        width, height = Picture.of(image, 1.0).size
        if self._waiting is None:
            return Estimate()
        box, size = self._waiting
        box = box.scaled(width / size[0], height / size[1])
        if min(box.size) < SMALLEST_SIDE:
            return Estimate()
        estimate = self.start(image, box, stamp)
        notes = () if self._waiting else (f"the picture has come: started at {estimate.box}",)
        return dataclasses.replace(estimate, notes=notes)

    @staticmethod
    def _read(image: Array, target: _Target) -> Picture:
        picture = Picture.of(image, 1.0)
        if image.dtype not in target.scales:
            target.scales[image.dtype] = Picture.of(image).scale
        return Picture(picture.pixels, target.scales[image.dtype])

    @staticmethod
    def _rescale(target: _Target, picture: Picture) -> str:
        (old_width, old_height), (width, height) = target.image_size, picture.size
        target.track.rescale(width / old_width, height / old_height)
        target.image_size = picture.size
        return (
            f"the resolution changed from {old_width}x{old_height} to {width}x{height}: "
            "the track was rescaled"
        )


def _check_fit(box: Box, width: int, height: int) -> None:
    if min(box.size) < SMALLEST_SIDE:
        raise InputError(f"the box {box} is too small: each side needs {SMALLEST_SIDE} pixels")
    across = max(min(box.x + box.w, width) - max(box.x, 0), 0)
    down = max(min(box.y + box.h, height) - max(box.y, 0), 0)
    if across * down < _LEAST_VISIBLE * box.w * box.h:
        raise InputError(
            f"the box {box} lies outside the {width}x{height} image: "
            f"at least {_LEAST_VISIBLE:.0%} of it must be inside"
        )
