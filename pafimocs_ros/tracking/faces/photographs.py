"""Learn a person from one photograph or a folder of them."""

from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.file_kinds import kind_of
from pafimocs_ros.core.limits import MEBIBYTE
from pafimocs_ros.imaging.image_headers import image_format, is_cut_jpeg, stated_size
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.face_identity import SFace
from pafimocs_ros.tracking.faces.finding import FaceFinder, FaceView
from pafimocs_ros.tracking.faces.gallery import REFUSED_IF_POOR, FaceGallery, can_be_judged

_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp"}
_SUFFIXES |= {".heic", ".heif", ".avif", ".jxl"}  # named in an error, if need be, not passed over
_MOST_PHOTOGRAPHS = 100
_MOST_BYTES = 100 * MEBIBYTE
_MOST_JPEG_PIXELS, _MOST_PIXELS = 210_000_000, 64_000_000  # phones' sensors have up to 200 million
_SIDE = 1600  # px, to which a photograph is shrunk
_MARGIN = 0.15  # of its longer side, added so that a face that fills it can be found
_SEARCH_SIDES = (1024, 448, 192)  # px; YuNet is made for faces of 10 to 300
_COUNTED_SCORE = 0.8  # score of a face that counts
_UPRIGHT = 0.9  # score that no face gets on its side
_SAME_FACE = 0.3  # overlap


def gallery_from(path: Path, finder: FaceFinder, recogniser: SFace) -> FaceGallery:
    files = _photographs(path)
    embeddings = []
    for file in files:
        try:
            embeddings.append(recogniser.embed(_only_face(_framed(_decode(_read(file))), finder)))
        except InputError as error:
            raise InputError(f"person: {file} {error}") from None
    _check_one_person(files, np.array(embeddings))
    return FaceGallery(tuple(embeddings))


def is_photograph(file: Path) -> bool:
    return file.suffix.lower() in _SUFFIXES and not file.name.startswith(".") and file.is_file()


def _photographs(path: Path) -> list[Path]:
    try:
        if path.is_file():
            return [path]
        files = sorted(filter(is_photograph, path.iterdir()))
    except OSError as error:
        raise InputError(f"person: cannot read {path}: {error.strerror}") from None
    if not 0 < len(files) <= _MOST_PHOTOGRAPHS:
        raise InputError(
            f"person: {path} holds {len(files)} photographs, and needs 1 to {_MOST_PHOTOGRAPHS}"
        )
    return files


def _read(file: Path) -> bytes:
    try:
        if file.stat().st_size > _MOST_BYTES:
            raise InputError(f"is larger than {_MOST_BYTES // MEBIBYTE} MB, unlike any photograph")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _decode(content: bytes) -> Array:
    """As a viewer shows it, which is turned as its EXIF says, in 8-bit BGR."""
    size, name = stated_size(content), image_format(content)
    if name is None:
        kind = kind_of(content[:512]) or "no picture"
        raise InputError(f"is {kind}, which is not supported: give a JPEG or PNG photograph")
    # Only a JPEG can be shrunk while it is unpacked.
    most = _MOST_JPEG_PIXELS if content.startswith(b"\xff\xd8") else _MOST_PIXELS
    if size and size[0] * size[1] > most:
        raise InputError(f"has {size[0]}x{size[1]} pixels, and at most {most:,} are read")
    if size and not is_cut_jpeg(content):
        mode = cv2.IMREAD_REDUCED_COLOR_4 if min(size) > 2 * _SIDE else cv2.IMREAD_COLOR
        with suppress(cv2.error):
            if (image := cv2.imdecode(np.frombuffer(content, np.uint8), mode)) is not None:
                return image
    raise InputError(f"is a damaged {name} file, or one that this OpenCV cannot read")


def _framed(image: Array) -> Array:
    shrink = min(_SIDE / max(image.shape), 1)
    size = [max(round(side * shrink), 1) for side in image.shape[1::-1]]
    image = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    margin = round(_MARGIN * max(size))
    return cv2.copyMakeBorder(
        image, margin, margin, margin, margin, cv2.BORDER_CONSTANT, value=cv2.mean(image)
    )


def _only_face(image: Array, finder: FaceFinder) -> Array:
    """Some photographs have lost their EXIF, so the turn with the surest face counts."""
    picture = Picture.of(image)
    faces: list[FaceView] = []
    for angle in (0, 90, 180, 270):
        faces = max(faces, _faces(picture, angle, finder), key=_best_score)
        if _best_score(faces) >= _UPRIGHT:
            break
    if not faces:
        raise InputError("shows no face: give one of the person alone, from the front")
    if len(faces) > 1:
        raise InputError(f"shows {len(faces)} faces: crop it to the person alone")
    if faces[0].image is None or not can_be_judged(faces[0]):
        raise InputError("shows a face that is too small or too far turned to recognise")
    return faces[0].image


def _best_score(faces: list[FaceView]) -> float:
    return max((face.score for face in faces), default=0)


def _faces(picture: Picture, angle: float, finder: FaceFinder) -> list[FaceView]:
    views: list[FaceView] = []
    for side in _SEARCH_SIDES:
        for face in finder.search(picture, angle, side):
            view = finder.look(picture, face.box, angle, careful=True)
            if view is None or view.score < _COUNTED_SCORE:
                continue
            if all(overlap(view.box, old.box) < _SAME_FACE for old in views):
                views.append(view)
    return views


def _check_one_person(files: list[Path], embeddings: Array) -> None:
    if len(files) < 2:
        return
    others = embeddings.sum(axis=0) - embeddings
    similarities = np.sum(embeddings * others, axis=1) / np.linalg.norm(others, axis=1)
    if similarities.min() < REFUSED_IF_POOR:
        odd = files[int(similarities.argmin())]
        raise InputError(f"person: {odd} seems to show someone else than the other photographs")
