"""The exposure node's entry on `/diagnostics`. docs/light.md is keyed to these texts."""

from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from pafimocs_ros.exposure.session import ExposureSession, ExposureState

_OK, _WARN, _ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_MEANINGS = {
    ExposureState.DISABLED: "disabled: call ~/enable, or set enabled, to start",
    ExposureState.WAITING: "waiting",
    ExposureState.AUTOMATIC: "the camera has its own settings",
    ExposureState.SEARCHING: "looking for a face",
    ExposureState.METERING: "exposing for the face",
}
_LIMITS = {
    1: "the face is too dark at the highest exposure: add light, or raise max_exposure_time",
    -1: "the face is too bright at the lowest exposure: dim the light",
}


def exposure_status(session: ExposureSession, face_topic: str, unreadable: str) -> DiagnosticStatus:
    """`unreadable` is why the last crop could not be metered, if it could not."""
    findings = list(_findings(session, face_topic, unreadable))
    camera, exposure = session.camera, session.controller.exposure
    reading = session.controller.reading
    values = {
        "state": session.state.value,
        "driver": camera.profile.driver if camera else session.settings.driver,
        "face level": f"{reading.level:.0f}" if reading else "nan",
        "exposure time (ms)": f"{1e3 * 2**exposure.time:.3g}" if exposure else "nan",
        "gain (stops)": f"{exposure.gain:.1f}" if exposure else "nan",
    }
    return DiagnosticStatus(
        level=max(level for level, _ in findings),
        message="; ".join(text for _, text in findings),
        hardware_id=session.settings.camera_node,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )


def _findings(
    session: ExposureSession, face_topic: str, unreadable: str
) -> Iterator[tuple[bytes, str]]:
    name, state = session.settings.camera_node, session.state
    if not name:
        yield _WARN, "doing nothing: set camera_node to the camera driver's node"
        return
    if session.problem:
        yield _ERROR, f"the driver {name} {session.problem}"
    if unreadable:
        yield _ERROR, f"cannot meter {face_topic}: {unreadable}"
    if state is ExposureState.WAITING and not session.hears_tracker:
        yield _WARN, f"the tracker is silent on {face_topic}"
    elif not session.problem:
        yield _OK, _MEANINGS[state]
    if session.controller.limit:
        yield _WARN, _LIMITS[session.controller.limit]
    if session.camera and not session.camera.profile.gain and session.settings.max_gain > 0:
        yield _WARN, f"max_gain has no effect: the driver {name} has no gain"
    if session.undo_problem:
        yield _WARN, f"a restart could not put the camera back: {session.undo_problem}"
    if session.past_problem and not session.problem:
        yield _WARN, f"a moment ago: the driver {name} {session.past_problem}"
