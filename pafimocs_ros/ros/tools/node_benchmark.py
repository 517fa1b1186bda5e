"""The node's speed and memory, measured from another process over DDS."""

import itertools
import re
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from pafimocs_ros.benchmark.plan import SOLVERS, Plan
from pafimocs_ros.benchmark.table import Row, Table
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.media.frames import nanoseconds_at
from pafimocs_ros.media.portrait import PERIOD, PortraitVideo
from pafimocs_ros.ros.tools.harness import NodeHarness, running

_ECHO = "header echo"
_DRAIN = 1.0  # s for the last boxes to arrive
_SAMPLES = 5  # of the memory, evenly spread


class _PortraitLoop:
    """The portrait at 640x480 and 30 Hz, without end. Drawn beforehand, to leave the cores free."""

    def __init__(self, most_frames: int) -> None:
        video = PortraitVideo(min(most_frames, round(PERIOD * PortraitVideo.rate)))
        self.rate, self.first_box = video.rate, video.box(0)
        self._images = [image for image, _ in video]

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
    nodes = (_ECHO, *SOLVERS)
    rounds = [{name: _stream(name, plan, camera) for name in nodes} for _ in range(plan.rounds)]
    rows: list[Row] = []
    sent = plan.frames * plan.rounds
    for name in nodes:
        laps, echoes = [each[name] for each in rounds], [each[_ECHO] for each in rounds]
        rows.append(
            {
                "node": name,
                "answered": f"{sum(len(lap.latencies) for lap in laps)} of {sent}",
                "with a box": sum(lap.tracked for lap in laps),
                "median ms": _percentile(laps, 50),
                "95th percentile ms": _percentile(laps, 95),
                "over the echo's": _percentile(laps, 95) - _percentile(echoes, 95),
                "first box s": median(lap.first_box for lap in laps),
                "less discovery": median(lap.first_box - lap.discovery for lap in laps),
            }
        )
    method = (
        "From publishing an image to receiving its box, with the portrait at 640x480 and 30 Hz. "
        "The first box is timed from the start of the node's process. Discovery is DDS's part "
        "in that: up to 3 s if the node misses the camera's first greeting."
    )
    return Table("Node latency", method, rows)


def memory(plan: Plan) -> Table:
    camera = _PortraitLoop(plan.memory_frames)
    marks = {max(plan.memory_frames * step // _SAMPLES, 1) for step in range(1, _SAMPLES + 1)}
    row: dict[str, str | int | float] = {"solver": plan.config.solver}
    with _start(plan.config.solver, plan, camera) as harness:
        frames = camera.frames(
            camera.show(harness, until=lambda: harness.answers), plan.memory_frames
        )
        tracked = 0
        for count, frame in enumerate(plan.progress(frames, plan.memory_frames, "frame"), start=1):
            tracked += harness.exchange(*frame).box is not None
            if count in marks:
                row[f"MB at {count}"] = _megabytes(harness.pid, "VmRSS")
        row |= {"peak MB": _megabytes(harness.pid, "VmHWM"), "with a box": tracked}
    method = "Resident memory by frame, at 640x480. Each frame is sent once the last is answered."
    return Table("Node memory", method, [row])


def _start(name: str, plan: Plan, camera: _PortraitLoop) -> AbstractContextManager[NodeHarness]:
    """Start the echo, or the tracker with the solver of this name."""
    if name == _ECHO:
        return running("echo_node", {"use_sim_time": False})  # ROS refuses an empty file
    settings = plan.changed(solver=name).as_values()
    return running("tracker_node", settings | {"initial_box": str(camera.first_box)})


def _stream(name: str, plan: Plan, camera: _PortraitLoop) -> _LatencyRound:
    with _start(name, plan, camera) as harness:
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


def _percentile(laps: list[_LatencyRound], rank: int) -> float:
    """In milliseconds, over all rounds."""
    latencies = [latency for lap in laps for latency in lap.latencies]
    return 1e3 * float(np.percentile(latencies or [np.nan], rank))


def _megabytes(pid: int, field: str) -> float:
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kibibytes) * 1024 / 1e6
