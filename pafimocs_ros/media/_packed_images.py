"""Decode an image file's bytes within the limits, or say what they are instead."""

import re
from contextlib import suppress

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.file_kinds import kind_of
from pafimocs_ros.core.limits import check_image_size
from pafimocs_ros.imaging.image_headers import image_format, is_cut_jpeg, stated_size

_STILL_FORMATS = r"jpe?g|png|bmp|tif|webp|p[bgp]m"
_NOT_IN_EVERY_BUILD = ("AVIF", "GIF", "JPEG 2000")
_CONVERT = "convert it to JPEG or PNG"
_DEPTH_HEADER = 12  # bytes that compressed_depth_image_transport puts before its PNG
_CODECS = {
    r"264|avc": "H.264 video",
    r"265|hevc": "H.265 video",
    r"vp[89]|av1|theora": "a video codec",
    r"zstd": "zstd compression",
}


def decode_packed(packed: bytes, flags: int) -> Array:
    name, image = image_format(packed), None
    if size := stated_size(packed):  # or else the decoder could unpack any amount
        check_image_size(*size)
        with suppress(cv2.error):
            image = cv2.imdecode(np.frombuffer(packed, np.uint8), flags)
    if image is not None and not is_cut_jpeg(packed):
        check_image_size(image.shape[1], image.shape[0])
        return image
    if size and name in _NOT_IN_EVERY_BUILD:
        raise InputError(f"OpenCV {cv2.__version__} cannot read this {name} image: {_CONVERT}")
    if not name and (kind := kind_of(packed)) not in ("", "an image"):
        raise InputError(f"it seems to be {kind}, which is not read: {_CONVERT}")
    raise InputError(f"the compressed image ({len(packed)} bytes) is corrupt")


def refuse_other_transports(packed: bytes, stated: str) -> None:
    """Name a sound message that holds no still image."""
    if image_format(packed):
        return
    stated = stated.strip()[:60]
    if "compresseddepth" in stated.lower() or image_format(packed[_DEPTH_HEADER:]) == "PNG":
        raise InputError(
            f"the message holds depth (compressedDepth, format {stated!r}), not a picture: "
            "use the camera's colour or infrared topic"
        )
    codec = next((name for word, name in _CODECS.items() if re.search(word, stated.lower())), "")
    if not codec and packed.startswith((b"\0\0\1", b"\0\0\0\1")):
        codec = "H.264 or H.265 video"
    if codec or (packed and stated and not re.search(_STILL_FORMATS, stated.lower())):
        raise InputError(
            f"{codec or 'this compression'} (format {stated!r}) is not supported: "
            "use the raw or JPEG topic, or make one with `ros2 run image_transport republish`"
        )
