"""A check's verdict for CI servers, as JUnit XML, and for people, as HTML."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from pafimocs_ros import __version__
from pafimocs_ros.evaluation import charts, markup
from pafimocs_ros.evaluation._gate.reasons import MEANINGS
from pafimocs_ros.evaluation.markup import Html, element
from pafimocs_ros.evaluation.replay_check import Verdict
from pafimocs_ros.evaluation.traces import describe_frames
from pafimocs_ros.results.track_files import _now


def format_junit(verdict: Verdict, seconds: float) -> str:
    outcome = "system-out" if verdict else "failure"
    return _junit(verdict.recording, outcome, str(verdict), seconds)


def format_html(verdict: Verdict) -> str:
    trace = verdict.trace
    description = "Overlap with the expected box over time"
    return markup.page(
        _title(verdict.recording),
        element("p", verdict._headline, class_=f"verdict {'good' if verdict else 'bad'}"),
        *(element("p", f"{note[0].upper()}{note[1:]}.") for note in verdict.notes),
        markup.chart(charts.overlap_chart(trace), description),
        *_worse_frames(verdict),
        element("h2", "Settings"),
        *_settings(verdict),
        markup.settings(verdict.config),
    )


def _junit_of_error(recording: Path, error: str, seconds: float) -> str:
    return _junit(recording, "error", f"ERROR: {error}", seconds)


def _html_of_error(recording: Path, error: str) -> str:
    return markup._error_page(_title(recording), error)


def _title(recording: Path) -> str:
    return f"Tracking check: {recording.absolute().name}"


def _worse_frames(verdict: Verdict) -> Iterator[Html]:
    if not verdict.worse_frames:
        return
    trace = verdict.trace
    rows = (
        (reason, count, MEANINGS[reason], describe_frames(trace._failures_for(reason)))
        for reason, count in verdict.reasons.items()
    )
    yield element("h2", "Worse frames")
    yield markup.table(("reason", "frames", "meaning", "where"), rows)
    yield element(
        "p", "Where the longest failures began: the expected box in white, the tracker's in red."
    )
    yield markup.snapshots(trace, "Worse")


def _settings(verdict: Verdict) -> Iterator[Html]:
    if verdict.differences:
        yield markup.table(("setting that differs", "baseline", "this run"), verdict.differences)
    elif verdict.expect.is_dir():
        yield element("p", "All settings are the baseline's.")
    else:
        yield element("p", "A file of boxes states no settings to compare these with.")
    if verdict.unchecked:
        yield element("p", f"Not checked by this replay: {', '.join(verdict.unchecked)}.")


def _junit(recording: Path, outcome: str, text: str, seconds: float) -> str:
    time, name, text = f"{seconds:.3f}", _printable(recording.absolute().name), _printable(text)
    counts = {f"{kind}s": str(int(outcome == kind)) for kind in ("failure", "error")}
    counts |= {"tests": "1", "skipped": "0", "time": time}
    # The schema's timestamp has no zone; this one is in UTC.
    suite = ElementTree.Element("testsuite", counts, name="pafimocs check", timestamp=_now()[:19])
    properties = ElementTree.SubElement(suite, "properties")
    ElementTree.SubElement(properties, "property", name="pafimocs_version", value=__version__)
    case = ElementTree.SubElement(suite, "testcase", classname="pafimocs", name=name, time=time)
    message = {} if outcome == "system-out" else {"message": text}
    ElementTree.SubElement(case, outcome, message).text = text
    ElementTree.indent(suite)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suite, "unicode")}\n'


def _printable(text: str) -> str:
    """XML has no way to write the control characters that a file name may hold."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
