"""Short runs from annotated recordings, plain and with staged trouble, to fit weights on."""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.evaluation.datasets import Recording
from pafimocs_ros.evaluation.hard_cases import hard_case
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.frames import Frame, Source, nanoseconds_at

_RATE = 30.0  # Hz
_STAGED = ("neighbour", "clutter", "occlusion")
_SPLICED = ("scenery", "other target", "other target")
_AWAY, _BACK = 14, 10  # frames
_VEIL = 96  # px, of what is pasted over a target


class Clip(NamedTuple):
    images: list[Array]
    truth: Array  # (frames, 4), NaN where the target is absent
    stride: int = 1
    may_hide: Array | None = None  # (frames,): so little of it shows that "hidden" is no mistake


def cases(clip: Clip, others: list[Clip], rng: np.random.Generator) -> Iterator[Clip]:
    """`others` lend their scenery and their targets."""
    if np.isnan(clip.truth).any():  # it has real absences, and needs no staged ones
        first = rng.integers(max(int(np.isfinite(clip.truth[:, 0]).sum()) // 2, 1))
        yield Clip(clip.images[first:], clip.truth[first:])
        return
    others = [other for other in others if np.isfinite(other.truth).all()]

    def other() -> Clip:
        return others[rng.integers(len(others))]

    for stride in (1, 1, 2):
        yield _part(clip, 110, stride, rng)
    yield _shadowed(_part(clip, 90, 1, rng), rng)
    yield _staged(_part(clip, 60, 1, rng), str(rng.choice(_STAGED)), int(rng.integers(1000)))
    for shadowed in (False, False, False, True):
        yield veiled_part(clip, other(), rng, shadowed)
    yield _passed(_part(clip, 50, 1, rng), other(), rng)
    yield _spliced(_part(clip, 32, 1, rng), str(rng.choice(_SPLICED)), other(), rng)
    yield _panned(_part(clip, 40, 1, rng), rng)


def veiled_part(clip: Clip, other: Clip, rng: np.random.Generator, shadowed: bool = False) -> Clip:
    part = _part(clip, 70, 1, rng)
    return _veiled(_shadowed(part, rng) if shadowed else part, other, rng)


def _part(clip: Clip, length: int, stride: int, rng: np.random.Generator) -> Clip:
    """From anywhere, forwards or backwards."""
    frames: Array = np.arange(len(clip.images))[:: rng.choice([-1, 1])]
    first = rng.integers(max(len(frames) - length * stride, len(frames) // 5))
    frames = frames[first::stride][:length]
    return Clip([clip.images[frame] for frame in frames], clip.truth[frames], stride)


def _veiled(clip: Clip, other: Clip, rng: np.random.Generator) -> Clip:
    """A veil is drawn over the target from any side, stays on it, and is drawn off again.

    It shows a haze of the surroundings, another part of the scene, or another scene.
    """
    count, kind, heading = len(clip.images), rng.integers(4), rng.uniform(0, 2 * np.pi)
    begins, ends = rng.uniform(0.2, 0.35) * count, rng.uniform(0.65, 0.8) * count
    slope, extent = 1 / rng.choice([0.01, 4, 8, 14]), rng.uniform(1.2, 1.6)
    frames = np.arange(count)
    drawn = np.clip(slope * np.minimum(frames - begins, ends - frames), 0, 1)
    across, down = np.meshgrid(*[np.linspace(-1, 1, _VEIL, dtype=np.float32)] * 2)
    inside = np.clip(12 * (0.86 - np.maximum(np.abs(across), np.abs(down))), 0, 1)
    way = (across * np.cos(heading) + down * np.sin(heading)) / np.abs(np.cos(heading) + 1j * 0.9)
    elsewhere = rng.uniform(0.25, 0.75, 2) * clip.images[0].shape[1::-1]
    images = list(clip.images)
    for index in np.flatnonzero(drawn):
        box = Box.around(_centre(clip.truth[index]), clip.truth[index, 2:] * extent / 0.8)
        mask = inside * np.clip(8 * (3.2 * drawn[index] - 1.6 - way), 0, 1)
        if kind < 2:
            veil = _hazed(images[index], box, inside)
        elif kind == 2:
            scene = _pasted(images[index], box, _hazed(images[index], box, inside), inside)
            veil = _window(np.roll(scene, elsewhere.astype(int), (1, 0)), box)
        else:
            scene = cv2.resize(other.images[index % len(other.images)], images[0].shape[1::-1])
            veil = _window(scene[::-1], box)
        images[index] = _pasted(images[index], box, veil, mask)
    return Clip(images, np.where(drawn[:, None] > 0.7, np.nan, clip.truth), 1, drawn > 0.45)


def _passed(clip: Clip, other: Clip, rng: np.random.Generator) -> Clip:
    """Another recording's target passes before this one."""
    actor, count = _part(other, len(clip.images), 1, rng), len(clip.images)
    apart = np.linspace(-2.5, 2.5, count) * rng.choice([-1, 1]) * rng.uniform(0.6, 1.2)
    across, down = np.meshgrid(*[np.linspace(-1, 1, _VEIL, dtype=np.float32)] * 2)
    oval, zoom = np.clip(10 * (1 - np.hypot(across, down)), 0, 1), 1.4 * rng.uniform(1, 1.3)
    images = list(clip.images)
    for index in range(1, count):
        box, at = clip.truth[index], min(index, len(actor.images) - 1)
        role = Box.around(_centre(actor.truth[at]), 1.4 * actor.truth[at, 2:])
        place = Box.around(np.add(_centre(box), (apart[index] * box[2], 0)), zoom * box[2:])
        images[index] = _pasted(images[index], place, _window(actor.images[at], role), oval)
    truth = np.where(np.abs(apart)[:, None] < 0.3, np.nan, clip.truth)
    return Clip(images, truth, 1, np.abs(apart) < 0.7)


def _window(image: Array, box: Box) -> Array:
    return Picture(np.ascontiguousarray(image)).window(box, _VEIL, _VEIL)


def _hazed(image: Array, box: Box, hole: Array) -> Array:
    """The box's pixels, with those around the hole spread over it."""
    window = cv2.resize(_window(image, box), (24, 24), interpolation=cv2.INTER_AREA)
    known = (cv2.resize(hole, (24, 24)) < 0.1).astype(np.float32)
    weights = known.ravel() * _nearness(24)
    haze = weights @ window.reshape(24 * 24, -1) / weights.sum(axis=1, keepdims=True)
    return cv2.resize(haze.reshape(window.shape).astype(np.float32), (_VEIL, _VEIL))


@functools.cache
def _nearness(side: int) -> Array:
    places = np.indices((side, side)).reshape(2, -1).T
    return np.asarray(1 / (((places[:, None] - places) ** 2).sum(axis=2) + 1) ** 2, np.float32)


def _pasted(image: Array, box: Box, patch: Array, mask: Array) -> Array:
    placement = np.array([[box.w / _VEIL, 0, box.x], [0, box.h / _VEIL, box.y]])
    size = image.shape[1::-1]
    over = cv2.warpAffine(cv2.convertScaleAbs(patch), placement, size, borderMode=1)
    share = cv2.warpAffine(mask.astype(np.float32), placement, size)
    return cv2.blendLinear(over, np.ascontiguousarray(image), share, 1 - share)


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
