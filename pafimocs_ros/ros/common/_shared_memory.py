"""Room for images in Fast DDS's shared memory.

All publishers of a process share one segment, of half a megabyte by default, in which new data
overwrites unread data. One image then wipes out the box and the target that were sent before it.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rclpy.logging import get_logger
from rclpy.utilities import get_rmw_implementation_identifier

from pafimocs_ros.ros.common._environment import environment

_SHARED_MEMORY = "/dev/shm"
_WANTED = 16 * 2**20  # bytes: five colour images at 720p
_LEAST = 2**20  # a smaller segment is hardly better than the default
_SHARE = 4  # a process takes at most a quarter of what is free, and leaves the rest to others
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_OTHER_VARIABLES = ("FASTDDS_BUILTIN_TRANSPORTS", "RMW_FASTRTPS_USE_QOS_FROM_XML")
_PROFILES_IN_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")
# It names no UDP transport, so the interfaces stay those that ROS itself would open.
_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>{size}</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_images" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>large_shared_memory</transport_id></userTransports>
      <useBuiltinTransports>true</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
"""


@contextmanager
def room_for_images() -> Iterator[None]:
    """Create the process's first node inside this: only then does Fast DDS read its profile."""
    with ExitStack() as stack:
        if "fastrtps" in get_rmw_implementation_identifier() and not _is_configured():
            try:
                stack.enter_context(_profile(_segment_size()))
            except OSError as error:
                get_logger("pafimocs_ros").warning(
                    f"large images may delay or displace other messages: {error}"
                )
        yield


def _is_configured() -> bool:
    """Tell whether the user has set Fast DDS up, which is then left alone."""
    variables = map(os.environ.get, (*_PROFILE_VARIABLES, *_OTHER_VARIABLES))
    return any(variables) or any(map(os.path.exists, _PROFILES_IN_FOLDER))


def _segment_size() -> int:
    free = shutil.disk_usage(_SHARED_MEMORY).free
    if free // _SHARE < _LEAST:
        remedy = "run `fastdds shm clean`, or give the container a larger --shm-size"
        raise OSError(f"{_SHARED_MEMORY} has only {free / 2**20:.1f} MB free; {remedy}")
    return min(_WANTED, free // _SHARE)


@contextmanager
def _profile(size: int) -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "profile.xml")
        file.write_text(_PROFILE.format(size=size), encoding="utf-8")
        # Fast DDS 3 has renamed its library and this variable, and ROS warns of the old one.
        is_renamed = b"libfastdds" in Path("/proc/self/maps").read_bytes()
        with environment({_PROFILE_VARIABLES[is_renamed]: str(file)}):
            yield
