"""Whether a file ends before its container says that it does.

The number of frames cannot tell: most containers state only how long their longest track plays.
"""

import re
import struct
from typing import BinaryIO

from pafimocs_ros.media.containers._matroska import Matroska
from pafimocs_ros.media.containers._mp4 import Mp4

_HEAD = 65_536  # bytes
_UNKNOWN = 0xFFFFFFFF  # the length of an AVI that was written to a pipe
_ASF = bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")  # WMV's container
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_ASF_BROADCAST = 1  # a flag: the size is not known


def ends_early(file: BinaryIO) -> bool:
    """False also for a container that states no length, such as MPEG's."""
    head, size = file.read(_HEAD), file.seek(0, 2)
    try:
        if Mp4.begins(head):
            return Mp4.ends_early(file, size)
        if Matroska.begins(head):
            return Matroska.ends_early(file, size)
        if head.startswith(b"RIFF") and head[8:12] == b"AVI ":
            return _avi_size(file) > size
        if head.startswith(_ASF):
            return _asf_size(head) > size
        if head.startswith(b"FLV\1") and (stated := re.search(rb"(?s)\x08filesize\0(.{8})", head)):
            return bool(struct.unpack(">d", stated[1])[0] > size)
    except struct.error:  # it ends within a header
        return True
    return False


def _avi_size(file: BinaryIO) -> int:
    """Beyond a gigabyte, further RIFF chunks follow the first."""
    end = file.seek(0)
    while file.read(4) == b"RIFF":
        (length,) = struct.unpack("<I", file.read(4))
        if length == _UNKNOWN:
            break
        end = file.seek(length, 1)
    return end


def _asf_size(head: bytes) -> int:
    (header_size,) = struct.unpack_from("<16xQ", head)
    if (start := head.find(_ASF_PROPERTIES)) < 0:
        return int(header_size)
    size, flags = struct.unpack_from("<40xQ40xI", head, start)
    return int(header_size if flags & _ASF_BROADCAST else size)
