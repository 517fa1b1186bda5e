"""What a file seems to be, for the message that refuses it."""

import re

_KINDS = {
    rb"\x89MCAP|#ROSBAG|#ROSRECORD": "a bag",
    rb"SQLite format 3": "a bag or another SQLite database",
    rb"PK\x03\x04": "a zip archive or a spreadsheet",
    rb"\xd0\xcf\x11\xe0": "an Office document",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar": "an archive",
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "a rich text document",
    rb"\x93NUMPY": "a NumPy array",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb".{4}ftyp(hei[cx]|mif1)": "a HEIF image",
    rb".{4}ftypavif": "an AVIF image",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "a JPEG XL image",
    rb"\x76\x2f\x31\x01": "an OpenEXR image",
    rb"qoif": "a QOI image",
    rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP": "an image",
    rb"RIFF.{4}WAVE|ID3[\2-\4]|fLaC|.{4}ftypM4A": "a sound file",
    rb".{4}ftyp|\x1a\x45\xdf\xa3|RIFF.{4}AVI ": "a video",
    rb"\x30\x26\xb2\x75\x8e|FLV\x01|OggS\0|\0\0\x01\xba|G@[\0\x11][\x10-\x3f]": "a video",
}


def kind_of(head: bytes) -> str:
    """Name a binary file by its first bytes, as in "a bag"; empty if they tell nothing."""
    return next((kind for magic, kind in _KINDS.items() if re.match(magic, head, re.DOTALL)), "")
