"""The parts of a self-contained HTML page. Text is escaped unless it is `Html` already."""

import base64
import html
from collections.abc import Iterable, Sequence

from pafimocs_ros import __version__
from pafimocs_ros.evaluation.traces import Snapshot, Trace, describe_frames
from pafimocs_ros.results.track_files import _now
from pafimocs_ros.tracking.config import Config

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff;
       max-width: 980px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #d0d7de; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 1em 0;
        display: block; overflow-x: auto; }
th, td { padding: .15em 1em .15em 0; overflow-wrap: normal; font-size: 14px;
         text-align: left; vertical-align: top; border-bottom: 1px solid #e6eaef; }
img { max-width: 100%; }
figure { display: inline-block; width: 232px; margin: 0 12px 8px 0; vertical-align: top; }
figcaption { font-size: 13px; color: #57606a; }
summary { cursor: pointer; margin: .5em 0; }
.verdict { font-size: 17px; font-weight: 600; }
.written { font-size: 13px; color: #57606a; margin-top: -1em; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2em 1em; font-size: 14px; }
dt { font-weight: 600; } dd { margin: 0; }
.good { color: #1a7f37; } .bad { color: #cf222e; }
"""


class Html(str):
    """Markup, as opposed to text."""


def element(tag: str, *content: object, **attributes: str) -> Html:
    """An attribute that is a Python keyword takes a trailing underscore."""
    opening = "".join(f' {name.rstrip("_")}="{html.escape(v)}"' for name, v in attributes.items())
    inner = "".join(part if isinstance(part, Html) else html.escape(str(part)) for part in content)
    return Html(
        f"<{tag}{opening}>" if tag in ("img", "meta") else f"<{tag}{opening}>{inner}</{tag}>"
    )


def page(title: str, *body: Html) -> str:
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", name="viewport", content="width=device-width"),
        element("title", title),
        element("style", Html(_STYLE)),
    )
    date = _now()[:19].replace("T", " ")
    written = element("p", f"Written on {date} UTC by pafimocs {__version__}.", class_="written")
    content = element("body", element("h1", title), written, *body)
    return f"<!DOCTYPE html>\n{element('html', head, content, lang='en')}\n"


def _error_page(title: str, error: str) -> str:
    outcome = element("p", f"ERROR: {error}", class_="verdict bad")
    return page(title, outcome, element("p", "This run has no result."))


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    lines = [("th", header), *(("td", row) for row in rows)]
    return element("table", *(element("tr", *(element(t, c) for c in row)) for t, row in lines))


def chart(png: bytes, description: str) -> Html:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return element("img", src=source, alt=description)


def snapshots(trace: Trace, label: str) -> Html:
    """The frames at which the trace's longest failures began."""
    figures = (
        element(
            "figure",
            element("img", src=f"data:image/jpeg;base64,{s['jpeg']}", alt=f"Frame {s['first']}"),
            element("figcaption", *_caption(s, label)),
        )
        for s in trace.longest_failures
    )
    return element("div", *figures)


def _caption(snapshot: Snapshot, label: str) -> list[str]:
    stretch = describe_frames([(snapshot["first"], snapshot["last"])])
    details = snapshot.get("reason"), snapshot.get("where")
    return [f"{label}: {stretch}", *(element("div", detail) for detail in details if detail)]


def settings(config: Config) -> Html:
    values = table(("setting", "value"), config.as_values().items())
    return element("details", element("summary", "All settings"), values)
