"""The tracker that the node, the command line and the benchmark all call."""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, parse_box, share_inside
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.core.heap import keep_freed_memory
from pafimocs_ros.core.limits import SMALLEST_SIDE
from pafimocs_ros.core.threads import confine_libraries
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.sampling import template_shape
from pafimocs_ros.networks.proposals import Networks
from pafimocs_ros.solvers import Solver
from pafimocs_ros.tracking._belief.track import BeliefTrack
from pafimocs_ros.tracking._cues.faces import FaceCue
from pafimocs_ros.tracking._scene.faces import Face
from pafimocs_ros.tracking._scene.roster import Roster
from pafimocs_ros.tracking._scene.scene import Scene
from pafimocs_ros.tracking.blank_pictures import is_blank
from pafimocs_ros.tracking.clock import FrameClock
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit
from pafimocs_ros.tracking.filtering import Filtering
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


class _WaitingStart(NamedTuple):
    box: Box
    image_size: tuple[int, int]


class Tracker:
    """Follows one target from a box. Use it from one thread at a time.

    A `solver` takes the place of the one that the settings name, and is closed with the tracker.
    With `background`, faces are found and recognised on a thread and never hold up `update`;
    without, the result is repeatable. `tune_process=False` leaves the process's OpenCV, OpenBLAS
    and heap as they are.

    list_faces: set it to have `Estimate.faces` and `Estimate.events` filled.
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
        self.list_faces = self._was_listing = False
        self.detector_problem: str | None = None
        self._networks = Networks(config.model_dir) if config.preset == "learned" else None
        self._toolkit = FaceToolkit(config.model_dir, background)
        if config.preset == "learned" and config.use_identity:
            self._toolkit.try_identity()
        self._scene, self._roster = Scene(self._toolkit), Roster(self._toolkit)
        self._needs_detector = config.preset == "learned"
        self._filtering = Filtering(config, solver)
        if tune_process:
            confine_libraries()
            keep_freed_memory()
        self._target: _Target | None = None
        self._waiting: _WaitingStart | None = None
        self._clock, self._time = FrameClock(), 0.0  # s; runs on from one target to the next
        self._starts, self._last = 0, Estimate()
        self._pixel_type: np.dtype[Any]

    @property
    def config(self) -> Config:
        return self._filtering.config

    def start(self, image: Array, box: Iterable[float], stamp: float | None = None) -> Estimate:
        """Follow the x, y, w, h `box` of a grey, BGR or BGRA image from now on.

        If either is refused with an `InputError`, the old track goes on. On a blank image the
        state is `searching`, and the first `update` that shows something starts the track.
        """
        picture, box = Picture.of(image), parse_box(box)
        self._pixel_type = image.dtype
        _check_fit(box, *picture.size)
        if is_blank(picture, box):
            self._forget()
            self._waiting = _WaitingStart(box, picture.size)
            return Estimate(notes=(f"the picture is blank around {box}: waiting for one to start",))
        self._time += USUAL_INTERVAL  # so that the scene does not take it for the last frame
        self._scene.update(picture, self._time, -self.config.camera_roll, watching=False)
        return self._reported(self._begin(picture, box, stamp), stamp)

    def update(self, image: Array, stamp: float | None = None) -> Estimate:
        """Find the target in the next image. `stamp` is in seconds; without it, 30 Hz."""
        picture, self._pixel_type = self._read(image), image.dtype
        if self._waiting:
            return self._start_if_ready(self._waiting, image, stamp)
        self._time += self._clock.advance(stamp)
        upright, watching = -self.config.camera_roll, self._is_watching()
        self._scene.update(picture, self._time, upright, watching=watching)
        estimate = self._follow(picture, stamp)
        if self._wants_poses():
            self._roster.measure_poses(self._scene)
        return self._reported(self._attend(picture, stamp, estimate), stamp)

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
        self._last = Estimate()
        self._scene.release()

    def _begin(
        self, picture: Picture, box: Box, stamp: float | None, face: Face | None = None
    ) -> Estimate:
        """`face` is the one that the box was drawn around, if the scene found it."""
        config, scene = self.config, self._scene
        config.check_memory(*template_shape(box, config.template_size))
        self._forget()
        scene.target = face.person if face else scene.sought
        if config.preset == "paper":
            track: _Track = PaperTrack(picture, box, self._filtering)
        else:
            faces = FaceCue(scene) if self._toolkit.finder else None
            track = BeliefTrack(picture, box, self._filtering, self._networks, faces)
        self._filtering.reseed()
        scales = {self._pixel_type: picture.scale}
        self._target = _Target(track, FrameClock(stamp), picture.size, scales)
        self._starts += 1
        return track.first_estimate

    def _follow(self, picture: Picture, stamp: float | None) -> Estimate:
        target = self._target
        if target is None:
            return Estimate()
        notes = () if picture.size == target.image_size else (self._rescale(target, picture),)
        return _noted(target.track.follow(picture, target.clock.advance(stamp)), *notes)

    def _is_watching(self) -> bool:
        """Whether all faces are wanted, and not just the target's."""
        missing = self._last.state is State.LOST and self._scene.can_recognise_target
        return self.list_faces or missing or self._scene.misses_target

    def _wants_poses(self) -> bool:
        return self.list_faces

    def _attend(self, picture: Picture, stamp: float | None, estimate: Estimate) -> Estimate:
        """Where a tracker that chooses its own target may turn to another."""
        return estimate

    def _reported(self, estimate: Estimate, stamp: float | None) -> Estimate:
        self._last, tracking = estimate, estimate.state is State.TRACKING
        self._scene.hold(estimate.box if tracking else None, looks=self.config.preset != "paper")
        faces, events = None, estimate.events
        if self.list_faces and not self._was_listing:
            self._roster.forget()
        self._was_listing = self.list_faces
        if self.list_faces or self._scene.recognition.known:
            faces = self._roster.seen(self._scene, tracking=tracking)
            events = self._roster.events(faces, self._scene, stamp)
        if self.list_faces or self._needs_detector:
            self.detector_problem = self._toolkit.detector_problem
        return dataclasses.replace(
            estimate,
            track_id=self._starts if self._target else 0,
            notes=(*estimate.notes, *self._toolkit.take_notes()),
            faces=faces,
            events=events,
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
        target.image_size = picture.size
        return (
            f"the resolution changed from {old_width}x{old_height} to {width}x{height}: "
            "the track was rescaled"
        )


def _noted(estimate: Estimate, *notes: str) -> Estimate:
    return dataclasses.replace(estimate, notes=(*estimate.notes, *notes)) if notes else estimate


def _check_fit(box: Box, width: int, height: int) -> None:
    if round(min(box.size), 3) < SMALLEST_SIDE:
        raise InputError(f"the box {box} is too small: each side needs {SMALLEST_SIDE} pixels")
    if share_inside(box, Box(0, 0, width, height)) < _LEAST_VISIBLE:
        raise InputError(
            f"the box {box} lies outside the {width}x{height} image: "
            f"at least {_LEAST_VISIBLE:.0%} of it must be inside"
        )
