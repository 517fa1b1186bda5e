"""What each camera driver calls its exposure, and in which units it takes it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Setting, Value
from pafimocs_ros.exposure.settings import ExposureSettings


class DriverError(InputError):
    """The driver is absent or will not do as asked. The message follows the driver's name."""


class ValueRange(NamedTuple):
    """Both ends are allowed, and their type is the parameter's. A step of 0 means any value."""

    low: float
    high: float
    step: float = 0


class DriverParameters(Protocol):
    """A running driver. Any call may raise a DriverError."""

    def names(self) -> list[str]: ...

    def range_of(self, name: str) -> ValueRange | None: ...

    def read(self, names: list[str]) -> dict[str, Value | None]:
        """None stands for a parameter that is not set."""

    def write(self, values: dict[str, Value]) -> None:
        """Set these in one request, in their order."""


class AutoSwitch(NamedTuple):
    name: str
    manual: Value
    automatic: Value | None = None  # to put back if the parameter was not set


@dataclass(frozen=True)
class DriverProfile:
    """unit: seconds for each unit of `time`.
    gain_is_factor: the brightness is proportional to the gain; otherwise its scale is unknown.
    needs: other parameters by which this profile is known.
    keeps_last_request: of several requests between two frames, only the last takes effect.
    """

    driver: str
    time: str
    unit: float
    switches: tuple[AutoSwitch, ...]
    gain: str = ""
    gain_is_factor: bool = False
    needs: tuple[str, ...] = ()
    keeps_last_request: bool = False
    if_deaf: str = "check that its camera has manual exposure"


_UVC = 1e-4  # s, the unit of V4L2's absolute exposure
_V4L2_MANUAL = 1
_V4L2_GAIN = AutoSwitch("gain_automatic", False)

_PROFILES = (
    DriverProfile(
        "usb_cam",
        "exposure",
        _UVC,
        (AutoSwitch("autoexposure", False),),
        "gain",
        needs=("autoexposure",),
        if_deaf="usb_cam needs v4l2-ctl, and knows only older kernels' controls: use v4l2_camera",
    ),
    # v4l2_camera takes its names from the kernel, which has renamed these controls.
    *(
        DriverProfile(
            "v4l2_camera",
            time,
            _UVC,
            (AutoSwitch(switch, _V4L2_MANUAL), _V4L2_GAIN),
            "gain",
        )
        for time, switch in (
            ("exposure_time_absolute", "auto_exposure"),
            ("exposure_absolute", "exposure_auto"),
        )
    ),
    DriverProfile(
        "camera_ros",
        "ExposureTime",
        1e-6,
        (
            AutoSwitch("AeEnable", False, True),
            AutoSwitch("ExposureTimeMode", 1, 0),  # these two since libcamera 0.5
            AutoSwitch("AnalogueGainMode", 1, 0),
        ),
        "AnalogueGain",
        gain_is_factor=True,
        keeps_last_request=True,
    ),
    DriverProfile(
        "realsense",
        "rgb_camera.exposure",
        _UVC,
        (AutoSwitch("rgb_camera.enable_auto_exposure", False),),
        "rgb_camera.gain",
    ),
    # The D405 takes its colour from the depth module. Other models' depth must be left alone.
    DriverProfile(
        "realsense",
        "depth_module.exposure",
        1e-6,
        (AutoSwitch("depth_module.enable_auto_exposure", False),),
        "depth_module.gain",
        gain_is_factor=True,
        needs=("depth_module.color_profile",),
    ),
)


def find_profile(driver: DriverParameters, settings: ExposureSettings) -> DriverProfile:
    """Return the profile that fits, less the switches and the gain that this camera lacks."""
    names = driver.names()
    if settings.driver == "custom":
        return _custom_profile(driver, names, settings)
    wanted = [each for each in _PROFILES if settings.driver in ("auto", each.driver)]
    for profile in wanted:
        if _fits(profile, names):
            switches = tuple(switch for switch in profile.switches if switch.name in names)
            gain = profile.gain if profile.gain in names else ""
            return replace(profile, switches=switches, gain=gain)
    if settings.driver == "auto":
        raise DriverError("has no known driver's exposure parameters: set driver to custom")
    missing = " or ".join(" with ".join((each.time, *each.needs)) for each in wanted)
    other = next((each.driver for each in _PROFILES if _fits(each, names)), "custom")
    raise DriverError(f"has no parameter {missing}: set driver to {other}")


def _fits(profile: DriverProfile, names: Collection[str]) -> bool:
    return all(name in names for name in (profile.time, *profile.needs))


def _custom_profile(
    driver: DriverParameters, names: Collection[str], settings: ExposureSettings
) -> DriverProfile:
    time, gain = settings.exposure_parameter, settings.gain_parameter
    switch = settings.auto_parameter
    for name in (time, switch, gain):
        if name and name not in names:
            raise DriverError(f"has no parameter {name}")
    switches = (_custom_switch(driver, switch, settings.manual_value),) if switch else ()
    return DriverProfile("custom", time, settings.exposure_unit, switches, gain)


def _custom_switch(driver: DriverParameters, name: str, manual: str) -> AutoSwitch:
    """The manual value is given as text, and takes the parameter's type."""
    value = driver.read([name])[name]
    if value is None:
        raise DriverError(f"has no value for {name} that could be put back")
    try:
        return AutoSwitch(name, Setting("manual_value", value, "").parse(manual))
    except InputError as error:
        raise DriverError(f"has {name} at {value!r}, so {error}") from None
