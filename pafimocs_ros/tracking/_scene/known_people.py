"""Read the folder of known people: a photograph, or a folder of them, for each name."""

import unicodedata
from pathlib import Path

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.networks.face_identity import SFace
from pafimocs_ros.tracking.faces.finding import FaceFinder
from pafimocs_ros.tracking.faces.gallery import FaceGallery
from pafimocs_ros.tracking.faces.photographs import gallery_from, is_photograph

_LONGEST_NAME = 100  # characters


def galleries_from(folder: Path, finder: FaceFinder, recogniser: SFace) -> dict[str, FaceGallery]:
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"people: cannot read the folder {folder}: {error.strerror}") from None
    galleries: dict[str, FaceGallery] = {}
    for entry in entries:
        if not (entry.is_dir() or is_photograph(entry)):
            continue
        try:
            name = checked_name(entry.name if entry.is_dir() else entry.stem)
            gallery = gallery_from(entry, finder, recogniser)
        except InputError as error:
            raise InputError(f"people: {str(error).removeprefix('person: ')}") from None
        # `Ada.jpg` and `Ada.png` are two photographs of one person.
        galleries[name] = FaceGallery(galleries.get(name, FaceGallery()).anchors + gallery.anchors)
    if not galleries:
        raise InputError(
            f"people: {folder} holds nobody: give it a photograph, or a folder, for each name"
        )
    return galleries


def checked_name(name: str) -> str:
    """In one spelling, since file systems and keyboards compose accents differently."""
    name = unicodedata.normalize("NFC", name.strip())
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise InputError(f"the name {name!a} holds control characters, or is not UTF-8")
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f"a name needs 1 to {_LONGEST_NAME} characters, not {len(name)}")
    if name.isdecimal():
        raise InputError(f"the name {name} would be taken for a face's id: give it a letter")
    return name
