"""What the node costs while it looks at nobody, and how soon it notices a face."""

import itertools
import time
from collections.abc import Iterable, Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from pafimocs_ros.benchmark.plan import Plan
from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.evaluation.runs import open_tracker
from pafimocs_ros.media.frames import nanoseconds_at
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.ros.tools.harness import NodeHarness, running
from pafimocs_ros.ros.tools.node_benchmark import _VGA, _configs, _cpu_seconds, _label
from pafimocs_ros.tracking.config import Config

_NOISY_FRAMES = 8
_NOISE = 2.0  # grey levels; a real camera never repeats a picture
_SETTLING = 30  # frames
_PATIENCE = 150  # frames for which a face, or its loss, is waited for


class _Round(NamedTuple):
    searching: float  # share of a core
    lost: float
    to_find: float  # s


class _Room:
    """Frames at 30 Hz by the clock, whether or not they are answered."""

    def __init__(self) -> None:
        video, random = PortraitVideo(size=_VGA, light=0), np.random.default_rng(0)
        self.rate = video.rate
        away = Box(-10 * _VGA[0], *video.box(0)[1:])
        self.empty, self.occupied = (
            [_noisy(video.render(box, 0), random) for _ in range(_NOISY_FRAMES)]
            for box in (away, video.box(0))
        )

    def show(self, harness: NodeHarness, images: Iterable[Array], count: int) -> Iterator[bool]:
        """After each frame, yield whether the newest answer has a box."""
        began, first, has_box = time.perf_counter(), time.time_ns(), None
        for index, image in enumerate(itertools.islice(itertools.cycle(images), count)):
            harness.send(image, first + nanoseconds_at(index, self.rate))
            harness.spin(began + (index + 1) / self.rate - time.perf_counter())
            if harness.answers:
                has_box = harness.answers[max(harness.answers)].box is not None
                harness.answers.clear()
            if has_box is not None:
                yield has_box


def measure(plan: Plan) -> Table:
    configs, left_out = _configs(plan)
    try:
        open_tracker(plan.changed(preset="default"), find_face=True).close()
    except InputError as error:
        return Table("Empty room", f"Left out: {error}.", [])
    room, nodes = _Room(), [None, *configs]
    rounds = [{node: _round(node, room, plan) for node in nodes} for _ in range(plan.rounds)]
    usual = {
        node: _Round(*map(median, zip(*(each[node] for each in rounds), strict=True)))
        for node in nodes
    }
    rows: list[Row] = []
    for node, own in usual.items():
        row = _label(node) | {"searching %": 100 * own.searching, "lost %": 100 * own.lost}
        if node:
            row["searching, above the echo"] = 100 * (own.searching - usual[None].searching)
            row["lost, above the echo"] = 100 * (own.lost - usual[None].lost)
            row["s to find a face"] = own.to_find
        rows.append(row)
    method = (
        "Share of one core that the node's whole process takes, as top counts it, at 640x480 and "
        "30 Hz. The room is empty, then a face appears, and then it is gone; retarget_after is 0, "
        "so that the node stays lost. A dash means that the face was not found, or not lost."
    )
    return Table("Empty room", method + left_out, rows)


def _round(config: Config | None, room: _Room, plan: Plan) -> _Round:
    name = "tracker_node" if config else "echo_node"
    values = config.as_values() | {"retarget_after": 0.0} if config else {"use_sim_time": False}
    with running(name, values) as harness:
        harness.repeat(room.empty[0], room.rate, until=lambda: harness.answers)
        searching = _share_of_a_core(harness, room, plan.frames)
        if config is None:
            return _Round(searching, searching, np.nan)
        began = time.perf_counter()
        if not any(room.show(harness, room.occupied, _PATIENCE)):
            return _Round(searching, np.nan, np.nan)
        to_find = time.perf_counter() - began
        list(room.show(harness, room.occupied, _SETTLING))
        if all(room.show(harness, room.empty, _PATIENCE)):
            return _Round(searching, np.nan, to_find)
        return _Round(searching, _share_of_a_core(harness, room, plan.frames), to_find)


def _share_of_a_core(harness: NodeHarness, room: _Room, frames: int) -> float:
    list(room.show(harness, room.empty, min(frames, _SETTLING)))
    cpu, wall = _cpu_seconds(harness.pid), time.perf_counter()
    list(room.show(harness, room.empty, frames))
    return (_cpu_seconds(harness.pid) - cpu) / (time.perf_counter() - wall)


def _noisy(image: Array, random: np.random.Generator) -> Array:
    return np.asarray((image + random.normal(0, _NOISE, image.shape)).clip(0, 255), np.uint8)
