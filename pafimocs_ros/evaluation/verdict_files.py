"""A check's verdict for CI servers, as JUnit XML, and for people, as HTML."""

from xml.etree import ElementTree

from pafimocs_ros.evaluation import charts, markup
from pafimocs_ros.evaluation.markup import element
from pafimocs_ros.evaluation.replay_check import Verdict


def format_junit(verdict: Verdict, seconds: float) -> str:
    time = f"{seconds:.3f}"
    counts = {"tests": "1", "failures": str(int(not verdict)), "errors": "0", "skipped": "0"}
    suite = ElementTree.Element("testsuite", counts, name="pafimocs check", time=time)
    name, reason = _printable(verdict.recording.absolute().name), _printable(str(verdict))
    case = ElementTree.SubElement(suite, "testcase", classname="pafimocs", name=name, time=time)
    if verdict:
        ElementTree.SubElement(case, "system-out").text = reason
    else:
        ElementTree.SubElement(case, "failure", message=reason).text = reason
    ElementTree.indent(suite)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suite, "unicode")}\n'


def format_html(verdict: Verdict) -> str:
    trace = verdict.trace
    legend = "Where the longest failures began: the expected box in white, the tracker's in red."
    return markup.page(
        f"Tracking check: {verdict.recording.absolute().name}",
        element("p", verdict, class_="good" if verdict else "bad"),
        markup.chart(charts.overlap_chart(trace), "Overlap with the expected box over time"),
        *([element("p", legend), markup.snapshots(trace, "Worse")] if trace.failures else []),
        markup.settings(verdict.config),
    )


def _printable(text: str) -> str:
    """XML has no way to write the control characters that a file name may hold."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
