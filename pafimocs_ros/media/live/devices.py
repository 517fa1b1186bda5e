"""Why a camera on this machine gives no pictures. OpenCV says only that it failed."""

import os
from contextlib import suppress
from pathlib import Path

from pafimocs_ros.core.errors import InputError

_DEVICES = Path("/dev")
_VIDEO4LINUX = 81  # the major number of its devices


def camera_device(source: str) -> Path:
    """Return the device of a webcam's number or a path, if it is a camera that may be opened."""
    device = _DEVICES / f"video{int(source)}" if source.isdecimal() else Path(source)
    if not device.exists():
        others = ", ".join(sorted(str(other) for other in _DEVICES.glob("video*")))
        remedy = f"there is {others}" if others else "plug one in, or pass it to the container"
        raise InputError(f"there is no camera at {device}: {remedy}")
    # Known without opening it, which would disturb a serial port or arm a watchdog.
    if os.major(device.stat().st_rdev) != _VIDEO4LINUX:
        raise InputError(f"{device} is a device, but not a camera")
    if not os.access(device, os.R_OK | os.W_OK):
        raise InputError(f"no permission to use the camera {device}: join the group `video`")
    return device


def camera_problem(device: Path, has_worked: bool) -> str:
    """Say why the camera gives no frame, in words that follow its name."""
    if not device.exists():
        return "was unplugged"
    if has_worked:
        return "stopped sending frames: it was unplugged, or its driver failed"
    if users := _programs_using(device.resolve()):
        return f"is busy: close {', '.join(users)}"
    return (
        "gives no frames: it is busy in another program, or this is the metadata device "
        "of a camera with a lower number"
    )


def _programs_using(device: Path) -> list[str]:
    """Only the user's own programs can be seen."""
    programs = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if any(_leads_to(link, device) for link in (process / "fd").iterdir()):
                name = (process / "comm").read_text(errors="replace").strip()
                programs.append(f"{name} (process {process.name})")
    return programs


def _leads_to(link: Path, device: Path) -> bool:
    try:
        return link.readlink() == device
    except OSError:  # closed meanwhile
        return False
