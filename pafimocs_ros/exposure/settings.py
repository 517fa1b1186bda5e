"""The exposure node's settings."""

import re
from dataclasses import dataclass

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Settings, setting

_DRIVERS = ("auto", "usb_cam", "v4l2_camera", "camera_ros", "realsense", "custom")
_NODE_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class ExposureSettings(Settings):
    """Nothing happens until `camera_node` is given."""

    camera_node: str = setting("", "The camera driver's node; while empty, nothing is done")
    driver: str = setting(
        "auto", "Which driver that is; auto tells by its parameters", choices=_DRIVERS
    )
    enabled: bool = setting(True, "While false, the camera has its own settings", live=True)
    target_level: float = setting(
        125.0, "Mean grey level for the middle of the face", limits=(40, 200), live=True
    )
    max_exposure_time: float = setting(
        0.02, "Longest exposure, against blur", unit="s", limits=(0.0001, 1), live=True
    )
    max_gain: float = setting(
        -1.0,
        "Highest gain, in the driver's units; -1 for all, 0 to leave gain alone",
        limits=(-1, 1_000_000),
    )
    camera_delay: float = setting(
        0.2, "Least wait for a change to show in the picture", unit="s", limits=(0, 5), live=True
    )
    search_interval: float = setting(
        10.0,
        "Pause between tries of other exposures while no face shows; 0 for no tries",
        unit="s",
        limits=(0, 86400),
        live=True,
    )
    search_dwell: float = setting(
        0.5, "Time that the face detector gets at each try", unit="s", limits=(0.1, 60), live=True
    )
    timeout: float = setting(
        3.0, "Longest silence of the tracker or the driver", unit="s", limits=(0.1, 3600), live=True
    )

    exposure_parameter: str = setting("", "For custom: the parameter for the exposure time")
    exposure_unit: float = setting(
        1e-6, "For custom: the time that 1 stands for there", unit="s", limits=(1e-9, 1)
    )
    auto_parameter: str = setting("", "For custom: the switch for auto exposure, if any")
    manual_value: str = setting("false", "For custom: the value that turns auto exposure off")
    gain_parameter: str = setting("", "For custom: the parameter for the gain, if any")

    def __post_init__(self) -> None:
        if isinstance(self.manual_value, int):  # as YAML reads false or 1
            object.__setattr__(self, "manual_value", str(self.manual_value).lower())
        super().__post_init__()
        if self.camera_node and not _NODE_NAME.fullmatch(self.camera_node):
            raise InputError(
                f"camera_node must name a node, like /camera, not {self.camera_node!r}"
            )
        if self.driver == "custom" and not self.exposure_parameter:
            raise InputError("the custom driver needs exposure_parameter")
        for name in ("exposure_parameter", "auto_parameter", "gain_parameter"):
            if getattr(self, name) and self.driver != "custom":
                raise InputError(f"{name} needs driver to be custom, not {self.driver}")

    def unused(self) -> dict[str, str]:
        """Return the settings that the others leave without effect, each with the reason."""
        reasons = {}
        if not self.auto_parameter:
            reasons["manual_value"] = "without auto_parameter"
        if self.driver != "custom":
            reasons["exposure_unit"] = "unless driver is custom"
        return reasons
