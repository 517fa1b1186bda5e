"""What a robot steers by: a box's position, from the best of calibration, depth and width."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media._ranging.position import Calibration, Position, ideal_camera, position_of
from pafimocs_ros.tracking.estimate import Estimate, State

# From a box and the depth that its width gives to the measured one, in metres; None if unknown.
MeasureDepth = Callable[[Box, float], float | None]


class Optics(Protocol):
    """The node's parameters that bear on a position."""

    @property
    def target_width(self) -> float: ...

    @property
    def field_of_view(self) -> float: ...

    @property
    def rectified(self) -> bool: ...


@dataclass(frozen=True)
class Placement:
    """calibrated: whether the camera's own calibration gave the position, and not an assumed one.
    problem: why a calibration that there is gave none.
    """

    position: Position
    calibrated: bool
    problem: str = ""


def place(
    box: Box,
    image_size: tuple[int, int],
    info: Calibration | None,
    optics: Optics,
    measure_depth: MeasureDepth,
    *,
    sideways: bool = False,
) -> Placement:
    """Without a usable calibration, the camera is taken to be an ideal one."""

    def seen_by(camera: Calibration, rectified: bool) -> Position:
        given = box, image_size, camera, optics.target_width, rectified
        by_width = position_of(*given, sideways=sideways)
        depth = measure_depth(box, by_width[2])
        return position_of(*given, depth=depth) if depth else by_width

    problem = ""
    if info is not None:
        try:
            return Placement(seen_by(info, optics.rectified), calibrated=True)
        except InputError as error:
            problem = str(error)
    return Placement(seen_by(ideal_camera(image_size, optics.field_of_view), False), False, problem)


class TargetLocator:
    """Places the target of each estimate in turn."""

    def __init__(self) -> None:
        self._track_id = 0
        self._start_roll = 0  # camera_roll when the track began

    def locate(
        self,
        estimate: Estimate,
        image_size: tuple[int, int],
        info: Calibration | None,
        optics: Optics,
        measure_depth: MeasureDepth,
        camera_roll: int = 0,
    ) -> Placement | None:
        """Return None unless the target is being tracked."""
        if estimate.track_id != self._track_id:
            self._track_id, self._start_roll = estimate.track_id, camera_roll
        if estimate.state is not State.TRACKING or estimate.box is None:
            return None
        # A tilted head is no wider, and a box that has turned with a rolling camera keeps the
        # sides that it began with.
        box = Box.around(estimate.box.centre, (estimate.outline or estimate.box).size)
        roll = self._start_roll if abs(estimate.angle) > 45 else camera_roll
        return place(box, image_size, info, optics, measure_depth, sideways=roll % 180 == 90)
