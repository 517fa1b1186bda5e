"""The node's latency, CPU time and memory, measured from another process over DDS."""

import itertools
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from pafimocs_ros.benchmark.plan import SOLVERS, Plan
from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import nanoseconds_at
from pafimocs_ros.media.portrait import PERIOD, PortraitVideo
from pafimocs_ros.ros.tools.harness import NodeHarness, running
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.tracker import Tracker

_ECHO = "header echo"
_DRAIN = 1.0  # s for the last boxes to arrive
_SAMPLES = 5  # of the memory, evenly spread
_VGA, _FULL_HD = (640, 480), (1920, 1080)
_SHORT_LOOP = 60  # frames, since 1920x1080 takes 6 MB each
_WARM_UP = 90  # frames, in which the node's history fills


class _PortraitLoop:
    """The portrait at 30 Hz, without end. Drawn beforehand, to leave the cores free."""

    def __init__(self, most_frames: int, size: tuple[int, int] = _VGA) -> None:
        period = round(PERIOD * PortraitVideo.rate)
        video = PortraitVideo(min(most_frames, period), size)
        self.rate, self.first_box = video.rate, video.box(0)
        self._images = [image for image, _ in video]
        if len(video) < period:  # there and back, so that it never jumps
            self._images += self._images[-2:0:-1]

    def show(self, harness: NodeHarness, until: Callable[[], object]) -> int:
        """Repeat the first frame, and return its last stamp."""
        return harness.repeat(self._images[0], self.rate, until)

    def frames(self, after: int, count: int) -> Iterator[tuple[Array, int]]:
        images = itertools.islice(itertools.cycle(self._images), count)
        for index, image in enumerate(images, start=1):
            yield image, after + nanoseconds_at(index, self.rate)


class _LatencyRound(NamedTuple):
    first_box: float  # s from starting the process
    discovery: float  # s of that, in which the node listened but DDS had not connected it
    latencies: list[float]  # s, for each frame that was answered
    tracked: int


def latency(plan: Plan) -> Table:
    camera = _PortraitLoop(plan.frames)
    configs, left_out = _configs(plan)
    anonymous = {
        each: replace(each, use_identity=False)
        for each in configs
        if each.preset == "learned" and each.use_identity
    }
    nodes = [None, *configs, *anonymous.values()]
    rounds = [{node: _stream(node, plan, camera) for node in nodes} for _ in range(plan.rounds)]
    slow = {node: _percentile([each[node] for each in rounds], 95) for node in nodes}
    rows: list[Row] = []
    sent = plan.frames * plan.rounds
    for node in nodes:
        results = [each[node] for each in rounds]
        row = _label(node)
        row |= {
            "answered": f"{sum(len(result.latencies) for result in results)} of {sent}",
            "with a box": sum(result.tracked for result in results),
            "median ms": _percentile(results, 50),
            "95th percentile ms": slow[node],
            "over the echo's": slow[node] - slow[None],
            "first box s": median(result.first_box for result in results),
            "less discovery": median(result.first_box - result.discovery for result in results),
        }
        if node in anonymous:
            row["identity's ms"] = slow[node] - slow[anonymous[node]]
        rows.append(row)
    method = (
        "From publishing an image to receiving its box, with the portrait at 640x480 and 30 Hz. "
        "Identity's share is that of the 95th percentile. "
        "The first box is timed from the start of the node's process. Discovery is DDS's part "
        "in that: up to 3 s if the node misses the camera's first greeting."
    )
    return Table("Node latency", method + left_out, rows)


def cpu(plan: Plan) -> Table:
    configs, left_out = _configs(plan)
    nodes = [None, *configs]
    small, large = (_cpu_at(size, nodes, plan) for size in (_VGA, _FULL_HD))
    rows: list[Row] = []
    for node in nodes:
        row = _label(node) | {"640x480 ms": small[node], "1920x1080 ms": large[node]}
        if node:
            own = small[node] - small[None], large[node] - large[None]
            ratio = own[1] / own[0] if own[0] > 0 else np.nan
            row |= {"own, 640x480": own[0], "own, 1920x1080": own[1], "ratio": ratio}
        rows.append(row)
    method = (
        "User and system time of the node's whole process per bgr8 frame, as top counts it. "
        "Its own time is that above the echo's. The face is a fifth of the image's height. "
        "Frames come at 30 Hz, but none before the last is answered."
    )
    return Table("Node CPU time", method + left_out, rows)


def memory(plan: Plan) -> Table:
    camera = _PortraitLoop(plan.memory_frames)
    configs, left_out = _configs(plan)
    rows = [_label(config) | _watch_memory(config, plan, camera) for config in configs]
    method = "Resident memory by frame, at 640x480. Each frame is sent once the last is answered."
    return Table("Node memory", method + left_out, rows)


def _configs(plan: Plan) -> tuple[list[Config], str]:
    """Return each preset on each solver, and a sentence on those that cannot run here.

    `paper` is measured only when it is chosen alone, and a solver that was chosen is the only one.
    """
    presets = [preset for preset in plan.presets if preset != "paper"] or plan.presets
    solvers = [plan.config.solver] if "solver" in plan.given else SOLVERS
    configs, left_out = [], ""
    for preset in presets:
        try:
            Tracker(plan.changed(preset=preset), tune_process=False).close()
        except InputError as error:
            left_out += f" Left out: {preset}, since {error}."
        else:
            configs += [plan.changed(preset=preset, solver=solver) for solver in solvers]
    return configs, left_out


def _label(config: Config | None) -> dict[str, str | int | float]:
    if config is None:
        return {"preset": "", "node": _ECHO}
    anonymous = config.preset == "learned" and not config.use_identity
    return {"preset": config.preset + (", no identity" if anonymous else ""), "node": config.solver}


def _start(config: Config | None, camera: _PortraitLoop) -> AbstractContextManager[NodeHarness]:
    """Start the tracker or, with no settings, the echo."""
    if config is None:
        return running("echo_node", {"use_sim_time": False})  # ROS refuses an empty file
    return running("tracker_node", config.as_values() | {"initial_box": str(camera.first_box)})


def _cpu_at(
    size: tuple[int, int], nodes: list[Config | None], plan: Plan
) -> dict[Config | None, float]:
    camera = _PortraitLoop(min(plan.frames, _SHORT_LOOP), size)
    rounds = [{node: _cpu_ms(node, plan, camera) for node in nodes} for _ in range(plan.rounds)]
    return {node: median(each[node] for each in rounds) for node in nodes}


def _cpu_ms(config: Config | None, plan: Plan, camera: _PortraitLoop) -> float:
    with _start(config, camera) as harness:
        warm_up = min(plan.frames, _WARM_UP)
        still = camera.show(harness, until=lambda: harness.answers)
        frames = camera.frames(still, warm_up + plan.frames)
        for frame in itertools.islice(frames, warm_up):
            harness.exchange(*frame)
        before = _cpu_seconds(harness.pid)
        for frame in frames:
            due = time.perf_counter() + 1 / camera.rate
            harness.exchange(*frame)
            harness.spin(due - time.perf_counter())
        return 1e3 * (_cpu_seconds(harness.pid) - before) / plan.frames


def _watch_memory(config: Config, plan: Plan, camera: _PortraitLoop) -> dict[str, int | float]:
    marks = {max(plan.memory_frames * step // _SAMPLES, 1) for step in range(1, _SAMPLES + 1)}
    row, tracked = {}, 0
    with _start(config, camera) as harness:
        still = camera.show(harness, until=lambda: harness.answers)
        frames = camera.frames(still, plan.memory_frames)
        for count, frame in enumerate(plan.progress(frames, plan.memory_frames, "frame"), start=1):
            tracked += harness.exchange(*frame).box is not None
            if count in marks:
                row[f"MB at {count}"] = _megabytes(harness.pid, "VmRSS")
        return row | {"peak MB": _megabytes(harness.pid, "VmHWM"), "with a box": tracked}


def _stream(config: Config | None, plan: Plan, camera: _PortraitLoop) -> _LatencyRound:
    with _start(config, camera) as harness:
        camera.show(harness, until=lambda: "listening to" in harness.log)
        listening = time.perf_counter()
        camera.show(harness, until=lambda: harness.connected)
        discovery = time.perf_counter() - listening
        still = camera.show(harness, until=lambda: harness.answers)
        first_box = time.perf_counter() - harness.started
        harness.take(harness.answers, still)  # start with an idle node
        began = time.perf_counter()
        for index, (image, stamp) in enumerate(camera.frames(still, plan.frames), start=1):
            harness.send(image, stamp)
            harness.spin(began + index / camera.rate - time.perf_counter())
        harness.spin(_DRAIN, until=lambda: stamp in harness.answers)
        answers = [answer for stamp, answer in harness.answers.items() if stamp > still]
    tracked = sum(answer.box is not None for answer in answers)
    return _LatencyRound(first_box, discovery, [answer.latency for answer in answers], tracked)


def _percentile(results: list[_LatencyRound], rank: int) -> float:
    """In milliseconds, over all rounds."""
    latencies = [latency for result in results for latency in result.latencies]
    return 1e3 * float(np.percentile(latencies or [np.nan], rank))


def _cpu_seconds(pid: int) -> float:
    """Of all threads, also those that have ended: utime and stime in proc(5)."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _megabytes(pid: int, field: str) -> float:
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kibibytes) * 1024 / 1e6
