"""Simulated cameras with the names, types, units and quirks of each driver's source."""

from pafimocs_ros.exposure.drivers import DriverError, ValueRange
from pafimocs_ros.exposure.simulated_camera import SimulatedCamera


class V4l2Camera(SimulatedCamera):
    """The kernel refuses a time while auto exposure is on."""

    driver, switch, time = "v4l2_camera", "auto_exposure", "exposure_time_absolute"

    def write(self, values):
        if self.time in values and self.values[self.switch] != 1:
            raise DriverError(f"refused {self.time}: permission denied")
        super().write(values)


class OldKernel(V4l2Camera):
    """With a gain that is linear, and so steep at first."""

    switch, time = "exposure_auto", "exposure_absolute"

    def __init__(self, **options):
        super().__init__(**options)
        self.values = {self.switch: 3, self.time: 250, "gain": 64}
        self.ranges = {self.time: ValueRange(3, 2047), "gain": ValueRange(0, 255)}

    def manual_exposure(self):
        if self.values[self.switch] != 1:
            return None
        return self.number(self.time) * 1e-4, 1 + self.number("gain") / 16


class UsbCam(SimulatedCamera):
    """It declares no ranges, and a gain of -1 leaves the camera's as it is."""

    driver = "usb_cam"

    def __init__(self, **options):
        super().__init__(**options)
        self.values, self.ranges = {"autoexposure": True, "exposure": 100, "gain": -1}, {}
        self.own_gain = 0

    def write(self, values):
        super().write(values)
        if self.values["gain"] >= 0:
            self.own_gain = self.values["gain"]

    def manual_exposure(self):
        if self.values["autoexposure"]:
            return None
        return self.number("exposure") * 1e-4, 2 ** (self.own_gain / 30)


class CameraRos(SimulatedCamera):
    """The time is unset under auto exposure, and only the last request before a frame counts."""

    driver = "camera_ros"

    def __init__(self, **options):
        super().__init__(**options)
        self.values = {"AeEnable": True, "ExposureTime": None, "AnalogueGain": 1.0}
        self.ranges = {"ExposureTime": ValueRange(75, 66666), "AnalogueGain": ValueRange(1.0, 16.0)}
        self.applied, self.pending = {}, {}

    def write(self, values):
        automatic = self.automatic(self.values | values)
        if automatic and "ExposureTime" in values:
            raise DriverError("refused ExposureTime: must not be set simultaneously")
        super().write(values)
        if automatic:
            self.values["ExposureTime"] = None
        self.pending = values

    def automatic(self, values):
        return values.get("AeEnable", True)

    def manual_exposure(self):
        self.applied |= self.pending
        if self.automatic(self.applied):
            return None
        return self.applied["ExposureTime"] * 1e-6, self.applied["AnalogueGain"]


class OldLibcamera(CameraRos):
    """As under Humble: a gain stays fixed until AeEnable comes in a request without one."""

    fixed_gain = None

    def manual_exposure(self):
        turned_on = self.pending.get("AeEnable")
        self.fixed_gain = self.pending.get("AnalogueGain", None if turned_on else self.fixed_gain)
        return super().manual_exposure()


class DeafUsbCam(UsbCam):
    """On a new kernel only the gain's control has the name that usb_cam knows."""

    def __init__(self, **options):
        super().__init__(**options)
        self.own_gain = 64

    def manual_exposure(self):
        return None


class NewLibcamera(CameraRos):
    def __init__(self, **options):
        super().__init__(**options)
        self.values |= {"ExposureTimeMode": 0, "AnalogueGainMode": 0}

    def automatic(self, values):
        return not (values.get("ExposureTimeMode") and values.get("AnalogueGainMode"))


class RealSense(SimulatedCamera):
    """Setting a time or a gain turns the auto exposure off, and its parameter does not say so."""

    driver, module, unit = "realsense", "rgb_camera", 1e-4

    def __init__(self, **options):
        super().__init__(**options)
        self.values = {
            "depth_module.enable_auto_exposure": True,
            "depth_module.exposure": 8500,
            "depth_module.gain": 16,
            "rgb_camera.enable_auto_exposure": True,
            "rgb_camera.exposure": 156,
            "rgb_camera.gain": 64,
        }
        self.ranges = {
            "depth_module.exposure": ValueRange(1, 165000, 1),
            "depth_module.gain": ValueRange(16, 248, 1),
            "rgb_camera.exposure": ValueRange(1, 10000, 1),
            "rgb_camera.gain": ValueRange(0, 128, 1),
        }
        self.is_automatic = True

    def write(self, values):
        assert all(name.startswith(self.module) for name in values)
        super().write(values)
        self.is_automatic = list(values.values())[-1] is True

    def factor(self, gain):
        return 2 ** (gain / 32)

    def manual_exposure(self):
        time, gain = (self.number(f"{self.module}.{name}") for name in ("exposure", "gain"))
        return None if self.is_automatic else (time * self.unit, self.factor(gain))


class D405(RealSense):
    module, unit = "depth_module", 1e-6

    def __init__(self, **options):
        super().__init__(**options)
        self.values = {name: value for name, value in self.values.items() if "rgb" not in name}
        self.values["depth_module.color_profile"] = "848x480x30"

    def factor(self, gain):
        return gain / 16


class Industrial(SimulatedCamera):
    """For the custom driver: a switch that is text, milliseconds, and decibels."""

    driver = "custom"
    settings = (
        ("exposure_parameter", "shutter"),
        ("exposure_unit", 0.001),
        ("auto_parameter", "shutter_mode"),
        ("manual_value", "Off"),
        ("gain_parameter", "decibels"),
    )

    def __init__(self, **options):
        super().__init__(**options)
        self.values = {"shutter_mode": "Continuous", "shutter": 5.0, "decibels": 0.0}
        self.ranges = {"shutter": ValueRange(0.02, 500.0), "decibels": ValueRange(0.0, 24.0)}

    def manual_exposure(self):
        if self.values["shutter_mode"] != "Off":
            return None
        return self.number("shutter") * 1e-3, 10 ** (self.number("decibels") / 20)


CAMERAS = [UsbCam, V4l2Camera, OldKernel, CameraRos, NewLibcamera, RealSense, D405, Industrial]


def settings_for(kind):
    return {"driver": kind.driver} | dict(getattr(kind, "settings", ()))
