"""The tracker's entry on `/diagnostics`. docs/troubleshooting.md is keyed to these texts."""

import time
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.tracker.camera import CameraSubscriber
from pafimocs_ros.ros.tracker.health import Period
from pafimocs_ros.ros.tracker.pipeline import Pipeline
from pafimocs_ros.tracking.estimate import State

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_COUNTERS = (
    "received frames",
    "tracked frames",
    "dropped frames",
    "late frames",
    "skipped frames",
    "solver failures",
)


class Finding(NamedTuple):
    level: bytes
    text: str


def summarise(findings: Iterable[Finding], values: dict[str, object]) -> DiagnosticStatus:
    """Return a status at the worst finding's level, which names them all, the worst first."""
    ordered = sorted(findings, key=lambda finding: finding.level, reverse=True)
    return DiagnosticStatus(
        level=ordered[0].level,
        message="; ".join(finding.text for finding in ordered),
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )


def examine(
    pipeline: Pipeline, camera: CameraSubscriber, period: Period, settings: NodeSettings
) -> Iterator[Finding]:
    """Judge an active tracker."""
    health, counts = pipeline.health, period.counts
    silence = time.monotonic() - health.last_heard
    if trouble := pipeline.check_worker():
        yield Finding(ERROR, trouble)
    elif silence > settings.image_timeout:
        cause = camera.explain_silence()
        yield Finding(ERROR, f"no image on {camera.images.topic} for {silence:.1f} s: {cause}")
    elif not health.totals["received frames"]:
        yield Finding(WARN, f"waiting for the first image on {camera.images.topic}")
    elif health.skipping and not period.samples:
        yield Finding(ERROR, "no usable image")
    else:
        yield from _judge_track(pipeline)
    yield from (Finding(WARN, problem) for problem in health.problems() + pipeline.outputs.problems)
    dropped, received = counts["dropped frames"], counts["received frames"]
    if settings.lossless and health.totals["dropped frames"]:
        yield Finding(ERROR, "frames were dropped in lossless mode")
    elif dropped > received / 2:
        yield Finding(WARN, f"too slow: dropped {dropped} of {received} frames")


def measure(pipeline: Pipeline, camera: CameraSubscriber, period: Period) -> dict[str, object]:
    """Return means over the period, and counts since the node was configured."""
    estimate, samples = pipeline.session.estimate, period.samples
    filtering = [sample.statistics for sample in samples]
    return {
        "state": "stopped" if pipeline.check_worker() else estimate.state,
        "track id": estimate.track_id,
        "confidence": f"{estimate.confidence:.2f}",
        "rate (Hz)": f"{len(samples) / (time.monotonic() - period.began):.1f}",
        "solve time (ms)": _mean([1e3 * each.solve_seconds for each in filtering]),
        "latency (ms)": _mean([1e3 * each.latency for each in samples]),
        "frame age (ms)": _mean([1e3 * each.age for each in samples if each.age is not None]),
        "effective sample size": _mean([each.effective_sample_size for each in filtering]),
        "support size": _mean([each.support_size for each in filtering]),
        **{name: pipeline.health.totals[name] for name in _COUNTERS},
        "reliability": camera.images.qos.reliability.short_key,
        "pose": pipeline.outputs.pose_status,
        "range": pipeline.outputs.depth.status,
    }


def _judge_track(pipeline: Pipeline) -> Iterator[Finding]:
    session = pipeline.session
    state = session.estimate.state
    if state is not State.SEARCHING:
        yield Finding(OK if state is State.TRACKING else WARN, state.value)
    elif session.waits_for_picture:
        yield Finding(WARN, "waiting for a picture: the image is blank where the box is")
    elif reason := pipeline.needs_box_because:
        yield Finding(WARN, f"waiting for a box on ~/start_box: {reason}")
        if reason == pipeline.detector_problem:
            return
    else:
        yield Finding(OK, "searching for a face")
    if state is State.TRACKING and not session.confirmed:
        yield Finding(WARN, "the paper's box is not confirmed, so ~/target and ~/pose are withheld")
    if problem := pipeline.detector_problem:
        yield Finding(WARN, f"faces cannot be found: {problem}")
    yield from (Finding(WARN, str(fault)) for fault in pipeline.outputs.images.judge_light())


def _mean(numbers: list[float]) -> str:
    return f"{fmean(numbers):.1f}" if numbers else "nan"
