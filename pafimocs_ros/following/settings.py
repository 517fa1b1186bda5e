"""The follower's settings."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import CAMERA_ROLLS, Settings, setting


def _amount(default: float, meaning: str, unit: str, most: float, least: float = 0) -> float:
    return setting(default, meaning, unit=unit, limits=(least, most), live=True)


_joint_limit = functools.partial(_amount, unit="rad", least=-7, most=7)

_DRIVING = ("distance_gain", "distance_dead_band", "max_range")
_SPEED_LIMITS = ("max_speed", "max_reverse_speed", "max_acceleration")
_BASE = ("distance", "camera_pitch", "enable_stamped_cmd_vel", "base_frame", "silent_after")
_TILTING = ("invert_tilt", "min_tilt", "max_tilt", "hold_down", "rest_tilt")
_HEAD = ("pan_joint", "tilt_joint", "min_pan", "max_pan", "rest_after", "rest_pan")


@dataclass(frozen=True)
class FollowerSettings(Settings):
    """The defaults are gentle enough for a small indoor robot."""

    enabled: bool = setting(False, "Move; while false, nothing is commanded", live=True)
    drive: str = setting(
        "base", "What moves: a mobile base or a pan-tilt head", choices=("base", "head")
    )
    enable_stamped_cmd_vel: bool = setting(
        False, "Send TwistStamped instead of Twist; if not given, what the subscriber takes"
    )
    rate: float = setting(30.0, "Commands per second", unit="Hz", limits=(5, 200))
    timeout: float = _amount(0.35, "Stop when target or joint angles are older", "s", 60, 0.01)
    check_stamps: bool = setting(
        True, "Count that age from the image's stamp; if false, from its arrival", live=True
    )

    turn_gain: float = _amount(2.0, "Turning speed for each radian off centre", "1/s", 20)
    max_turn_speed: float = _amount(1.0, "Fastest turn of the base or a joint", "rad/s", 20)
    max_turn_acceleration: float = _amount(3.0, "Fastest change of that", "rad/s^2", 200)
    turn_dead_band: float = _amount(0.02, "Angle off centre that is left alone", "rad", 1)

    distance: float = _amount(1.2, "Distance that the base keeps; 0 to turn only", "m", 50)
    distance_gain: float = _amount(0.8, "Speed for each metre off that distance", "1/s", 20)
    max_speed: float = _amount(0.3, "Fastest drive forwards", "m/s", 10)
    max_reverse_speed: float = _amount(0.1, "Fastest drive backwards", "m/s", 10)
    max_acceleration: float = _amount(0.5, "Fastest change of either", "m/s^2", 50)
    distance_dead_band: float = _amount(0.15, "Error in distance that is left alone", "m", 10)

    pan_joint: str = setting("head_pan_joint", "The joint that turns the head sideways")
    tilt_joint: str = setting("head_tilt_joint", "The joint that nods it; empty if there is none")
    invert_pan: bool = setting(False, "Turn the other way, as for a mirrored camera", live=True)
    invert_tilt: bool = setting(False, "A rising tilt angle looks up, not down", live=True)
    min_pan: float = _joint_limit(-1.5, "Lowest pan angle")
    max_pan: float = _joint_limit(1.5, "Highest pan angle")
    min_tilt: float = _joint_limit(-0.7, "Lowest tilt angle")
    max_tilt: float = _joint_limit(0.7, "Highest tilt angle")

    feed_forward: bool = setting(
        True, "Match the person's own speed, so as not to trail", live=True
    )
    camera_roll: int = setting(
        0,
        "Clockwise turn that makes the picture stand upright",
        unit="degrees",
        choices=CAMERA_ROLLS,
        live=True,
    )
    hold_right: float = _amount(0.0, "Hold the face this far right of the centre", "rad", 1, -1)
    hold_down: float = _amount(0.0, "Hold the face this far below the centre", "rad", 1, -1)
    max_range: float = _amount(10.0, "Only turn to a target that seems further away", "m", 1000)
    base_frame: str = setting("base_link", "The frame id of a TwistStamped")
    silent_after: float = _amount(0.0, "Repeat a base's stop this long; 0 for ever", "s", 3600)
    disable_on_new_track: bool = setting(
        False, "Disable when the tracker starts on another target", live=True
    )

    search_angle: float = _amount(0.0, "Turn after a loss at the edge; 0 for none", "rad", 3.2)
    search_time: float = _amount(3.0, "Longest time for that turn", "s", 30)
    search_edge: float = _amount(0.3, "Angle off centre where the edge begins", "rad", 1.5)
    rest_after: float = _amount(0.0, "Time alone until a head rests; 0 for never", "s", 3600)
    rest_pan: float = _joint_limit(0.0, "Pan angle at rest")
    rest_tilt: float = _joint_limit(0.0, "Tilt angle at rest")

    camera_pitch: float = _amount(0.0, "How far a base's camera looks up", "degrees", 80, -80)

    def __post_init__(self) -> None:
        super().__post_init__()
        for joint in ("pan", "tilt"):
            low, high = getattr(self, f"min_{joint}"), getattr(self, f"max_{joint}")
            if low > high:
                raise InputError(f"min_{joint} ({low}) must not be above max_{joint} ({high})")
        if self.pan_joint in ("", self.tilt_joint):
            raise InputError("pan_joint must be named, and differently from tilt_joint")

    def unused(self) -> dict[str, str]:
        """Return the settings that the others leave without effect, each with the reason."""
        return {name: reason for names, reason in self._unused_groups() for name in names}

    def _unused_groups(self) -> Iterator[tuple[tuple[str, ...], str]]:
        """The weightiest reason comes last."""
        if not self.search_angle:
            yield ("search_time", "search_edge"), "while search_angle is 0"
        if not self.rest_after:
            yield ("rest_pan", "rest_tilt"), "while rest_after is 0"
        if not self.tilt_joint:
            yield _TILTING, "without a tilt_joint"
        if not self.distance:
            yield _DRIVING + _SPEED_LIMITS, "while distance is 0"
        if self.drive == "base":
            yield _HEAD + _TILTING, "with drive: base"
        else:
            yield _BASE + _DRIVING + _SPEED_LIMITS, "with drive: head"
