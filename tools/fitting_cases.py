"""Short runs from annotated recordings, plain and with staged trouble, to fit weights on."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.evaluation.datasets import Recording
from pafimocs_ros.evaluation.hard_cases import hard_case
from pafimocs_ros.media.frames import Frame, Source, nanoseconds_at

_RATE = 30.0  # Hz
_STAGED = ("neighbour", "clutter", "occlusion")
_AWAY, _BACK = 14, 10  # frames


class Clip(NamedTuple):
    images: list[Array]
    truth: Array  # (frames, 4), NaN where the target is absent
    stride: int = 1


def cases(clip: Clip, others: list[Clip], rng: np.random.Generator) -> Iterator[Clip]:
    """`others` lend their scenery and their targets."""
    for stride in (1, 2, 3):
        yield _part(clip, 100, stride, rng)
    for stride in (1, 2):
        yield _shadowed(_part(clip, 70, stride, rng), rng)
    for kind in _STAGED:
        yield _staged(_part(clip, 60, 1, rng), kind, int(rng.integers(1000)))
    for kind in ("scenery", "other target") * 2:
        yield _spliced(_part(clip, 32, 1, rng), kind, others[rng.integers(len(others))], rng)
    yield _panned(_part(clip, 40, 1, rng), rng)


def _part(clip: Clip, length: int, stride: int, rng: np.random.Generator) -> Clip:
    """From anywhere, forwards or backwards."""
    frames: Array = np.arange(len(clip.images))[:: rng.choice([-1, 1])]
    first = rng.integers(max(len(frames) - length * stride, len(frames) // 5))
    frames = frames[first::stride][:length]
    return Clip([clip.images[frame] for frame in frames], clip.truth[frames], stride)


def _staged(clip: Clip, kind: str, seed: int) -> Clip:
    frames = [
        Frame(image=image, index=index, nanoseconds=nanoseconds_at(index, _RATE))
        for index, image in enumerate(clip.images)
    ]
    source = Source(Path(kind), lambda: iter(frames), len(frames), _RATE)
    case = hard_case(Recording(source, clip.truth), kind, seed)
    return Clip([frame.image for frame in case], case.truth)


def _shadowed(clip: Clip, rng: np.random.Generator) -> Clip:
    """Under blotches of shadow that drift and change."""
    height, width = clip.images[0].shape[:2]
    blotch = np.sqrt(clip.truth[0, 2:].prod()) * rng.uniform(0.25, 0.6)
    keys = rng.normal(
        size=(len(clip.images) // 8 + 2, int(height / blotch) + 2, int(width / blotch) + 2)
    )
    images = []
    for index, image in enumerate(clip.images):
        key, phase = index // 8, np.pi / 2 * (index % 8) / 8
        field = (np.cos(phase) * keys[key] + np.sin(phase) * keys[key + 1]).astype(np.float32)
        gain = 0.8 + 0.4 * np.tanh(1.5 * cv2.resize(field, (width, height), None, 0, 0, 2))
        images.append(cv2.convertScaleAbs(image * (gain[..., None] if image.ndim > 2 else gain)))
    return clip._replace(images=images)


def _spliced(clip: Clip, kind: str, other: Clip, rng: np.random.Generator) -> Clip:
    """Another recording is cut in, and then the target is back in another place."""
    cut = len(clip.images) - _BACK - 6
    like, box = clip.images[0], clip.truth[cut]
    insert = _part(other, _AWAY, 1, rng)
    size = np.array(like.shape[1::-1])
    zoom, shift = float((size / insert.images[0].shape[1::-1]).max()), np.zeros(2)
    if kind == "other target":  # in the very place of ours, and at its size
        zoom = float(np.sqrt(box[2:].prod() / insert.truth[0, 2:].prod()))
        shift = _centre(box) - zoom * _centre(insert.truth[0])
    away = [_moved(image, like, shift, zoom) for image in insert.images]
    shift = np.round(rng.uniform(0.25, 0.75, 2) * size - _centre(box))
    back = [_moved(image, like, shift) for image in clip.images[-_BACK:]]
    truth = [
        clip.truth[:cut],
        np.full((len(away), 4), np.nan),
        np.add(clip.truth[-_BACK:], (*shift, 0, 0)),
    ]
    return Clip([*clip.images[:cut], *away, *back], np.vstack(truth))


def _panned(clip: Clip, rng: np.random.Generator) -> Clip:
    """The picture's edge moves over the target and on, as when the target walks out."""
    size, truth = np.array(clip.images[0].shape[1::-1]), clip.truth.copy()
    if rng.random() < 0.5:
        clip = clip._replace(images=[image[:, ::-1] for image in clip.images])
        truth[:, 0] = size[0] - truth[:, 0] - truth[:, 2]
    lefts = truth[0, 2] * np.linspace(0.3, -2, len(truth))
    shifts = np.column_stack([lefts - truth[:, 0], np.zeros(len(truth))])
    images = list(itertools.starmap(_moved, zip(clip.images, clip.images, shifts, strict=True)))
    truth[:, 0] = lefts
    return Clip(images, np.where((lefts > -0.6 * truth[:, 2])[:, None], truth, np.nan))


def _centre(box: Array) -> Array:
    return np.asarray(box[:2] + box[2:] / 2)


def _moved(image: Array, like: Array, shift: Array, zoom: float = 1.0) -> Array:
    placement = np.array([[zoom, 0, shift[0]], [0, zoom, shift[1]]], float)
    image = np.ascontiguousarray(image)
    return cv2.warpAffine(image, placement, like.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
