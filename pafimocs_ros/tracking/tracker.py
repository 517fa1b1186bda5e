"""The tracker that the node, the command line and the benchmark all call."""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, parse_box, share_inside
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
from pafimocs_ros.tracking.faces.gallery import FaceGallery
from pafimocs_ros.tracking.faces.identity_check import IdentityCheck
from pafimocs_ros.tracking.faces.search import (
    FaceSearch,
    SearchedFrame,
    SearchRequest,
    SearchResult,
)
from pafimocs_ros.tracking.faces.supervisor import FaceSupervisor
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit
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
    supervisor: FaceSupervisor | None
    clock: FrameClock
    image_size: tuple[int, int]
    # Fixed per pixel type, because stretching each frame would erase the light.
    scales: "dict[np.dtype[Any], float]"


class _WaitingStart(NamedTuple):
    box: Box
    image_size: tuple[int, int]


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
        self._toolkit = FaceToolkit(config.model_dir, background)
        if config.preset == "learned" and config.use_identity:
            self._toolkit.try_identity()
        self._search = FaceSearch(self._toolkit)
        self._person = FaceGallery()  # if there is one, nobody else is followed
        self._filtering = Filtering(config, solver)
        if tune_process:
            confine_libraries()
            keep_freed_memory()
        self._target: _Target | None = None
        self._waiting: _WaitingStart | None = None
        self._clock, self._time = FrameClock(), 0.0  # s; runs on from one target to the next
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
            self._forget()
            self._waiting = _WaitingStart(box, picture.size)
            return Estimate(notes=(f"the picture is blank around {box}: waiting for one to start",))
        return self._reported(self._begin(self._frame(image, picture, stamp), box, detected=False))

    def update(self, image: Array, stamp: float | None = None) -> Estimate:
        """Find the target in the next image. `stamp` is in seconds; without it, 30 Hz."""
        picture = self._read(image)
        if self._waiting:
            return self._start_if_ready(self._waiting, image, stamp)
        self._time += self._clock.advance(stamp)
        frame = self._frame(image, picture, stamp)
        estimate = self._follow(frame)
        request = self._search_request(estimate)
        if result := self._search.advance(frame, estimate, request, self.list_faces):
            estimate = self._act_on(result, frame, estimate)
        return self._reported(estimate)

    def reset(self) -> None:
        """Forget the target."""
        self._forget()

    def reconfigure(self, config: Config) -> None:
        """Change the settings that are declared `live`, and keep the track."""
        for name, declared in config.declared().items():
            if not declared.live and getattr(config, name) != getattr(self.config, name):
                raise InputError(f"{name} cannot change while running: make a new tracker")
        if self._target and (gain := self._target.track.first_estimate.illumination) is not None:
            config.check_memory(*gain.shape)  # the template's, which the start box may have sized
        self._filtering.reconfigure(config)

    def close(self) -> None:
        """End the tracker's threads."""
        self._toolkit.close()
        self._filtering.close()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _forget(self) -> None:
        self._target = self._waiting = None
        self._search.forget()

    def _begin(self, frame: SearchedFrame, box: Box, *, detected: bool) -> Estimate:
        """`detected`: the box is a face that the detector found."""
        picture, supervisor = frame.picture, None
        if self.config.preset == "paper":
            track: _Track = PaperTrack(picture, box, self._filtering)
        else:
            track = guided = GuidedTrack(picture, box, self._filtering, self._networks)
            supervisor = self._supervisor(guided, frame.angle, detected)
        self._filtering.reseed()
        self._forget()
        scales = {frame.image.dtype: picture.scale}
        self._target = _Target(track, supervisor, FrameClock(frame.stamp), picture.size, scales)
        self._starts += 1
        first = track.first_estimate
        return supervisor.check(picture, first, 0.0) if supervisor else first

    def _supervisor(
        self, track: GuidedTrack, angle: float, detected: bool
    ) -> FaceSupervisor | None:
        recogniser, thread = self._toolkit.recogniser, self._toolkit.thread
        if not (detected or recogniser) or (finder := self._toolkit.finder) is None:
            return None
        identity = IdentityCheck(recogniser, self._person, thread) if recogniser else None
        return FaceSupervisor(track, finder, identity, angle, detected=detected)

    def _follow(self, frame: SearchedFrame) -> Estimate:
        target, picture = self._target, frame.picture
        if target is None:
            return Estimate()
        notes = () if picture.size == target.image_size else (self._rescale(target, picture),)
        interval = target.clock.advance(frame.stamp)
        if target.supervisor is None:
            return _noted(target.track.follow(picture, interval), *notes)
        target.supervisor.upright = frame.angle
        estimate = target.track.follow(picture, interval)
        return _noted(target.supervisor.check(picture, estimate, interval), *notes)

    def _search_request(self, estimate: Estimate) -> SearchRequest | None:
        supervisor = self._target.supervisor if self._target else None
        return supervisor.request if supervisor else None

    def _act_on(self, result: SearchResult, frame: SearchedFrame, estimate: Estimate) -> Estimate:
        """Go on with a person who was recognised, from the frame that was searched."""
        target = self._target
        if not (target and target.supervisor and target.supervisor.act_on(result)):
            return estimate
        self._search.forget()
        target.clock = FrameClock(result.frame.stamp)
        return _noted(self._follow(frame), *estimate.notes, "recognised the person again")

    def _reported(self, estimate: Estimate) -> Estimate:
        self.detector_problem = self._toolkit.detector_problem
        return dataclasses.replace(
            estimate,
            track_id=self._starts if self._target else 0,
            notes=(*estimate.notes, *self._toolkit.take_notes()),
            faces=self._search.seen(estimate, self._time) if self.list_faces else None,
        )

    def _start_if_ready(
        self, waiting: _WaitingStart, image: Array, stamp: float | None
    ) -> Estimate:
        (old_width, old_height), (height, width) = waiting.image_size, image.shape[:2]
        try:
            estimate = self.start(
                image, waiting.box.scaled(width / old_width, height / old_height), stamp
            )
        except InputError as error:
            self._forget()
            return Estimate(notes=(f"the start box was dropped: {error}",))
        if self._waiting:
            return Estimate()
        return _noted(estimate, f"the picture has come: started at {estimate.box}")

    def _frame(self, image: Array, picture: Picture, stamp: float | None) -> SearchedFrame:
        return SearchedFrame(image, picture, stamp, self._time, -self.config.camera_roll)

    def _read(self, image: Array) -> Picture:
        if self._target is None:
            return Picture.of(image)
        picture, scales = Picture.of(image, 1.0), self._target.scales
        if image.dtype not in scales:
            scales[image.dtype] = Picture.of(image).scale
        return Picture(picture.pixels, scales[image.dtype])

    @staticmethod
    def _rescale(target: _Target, picture: Picture) -> str:
        (old_width, old_height), (width, height) = target.image_size, picture.size
        target.track.rescale(width / old_width, height / old_height)
        if target.supervisor:
            target.supervisor.rescale(width / old_width, height / old_height)
        target.image_size = picture.size
        return (
            f"the resolution changed from {old_width}x{old_height} to {width}x{height}: "
            "the track was rescaled"
        )


def _noted(estimate: Estimate, *notes: str) -> Estimate:
    return dataclasses.replace(estimate, notes=(*estimate.notes, *notes)) if notes else estimate


def _check_fit(box: Box, width: int, height: int) -> None:
    if min(box.size) < SMALLEST_SIDE:
        raise InputError(f"the box {box} is too small: each side needs {SMALLEST_SIDE} pixels")
    if share_inside(box, Box(0, 0, width, height)) < _LEAST_VISIBLE:
        raise InputError(
            f"the box {box} lies outside the {width}x{height} image: "
            f"at least {_LEAST_VISIBLE:.0%} of it must be inside"
        )
