"""The parts of a self-contained HTML page. Text is escaped unless it is `Html` already."""

import base64
import html
from collections.abc import Iterable, Sequence

from pafimocs_ros.evaluation.traces import Trace, describe_frames
from pafimocs_ros.tracking.config import Config

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff;
       max-width: 980px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #d0d7de; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 1em 0;
        display: block; overflow-x: auto; }
th, td { padding: .15em 1em .15em 0; overflow-wrap: normal; font-size: 14px;
         text-align: left; border-bottom: 1px solid #e6eaef; }
img { max-width: 100%; }
figure { display: inline-block; width: 232px; margin: 0 12px 8px 0; vertical-align: top; }
figcaption { font-size: 13px; color: #57606a; }
summary { cursor: pointer; margin: .5em 0; }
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
    document = element("html", head, element("body", element("h1", title), *body), lang="en")
    return f"<!DOCTYPE html>\n{document}\n"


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
            element("figcaption", f"{label}: {describe_frames([(s['first'], s['last'])])}"),
        )
        for s in trace.longest_failures
    )
    return element("div", *figures)


def settings(config: Config) -> Html:
    values = table(("setting", "value"), config.as_values().items())
    return element("details", element("summary", "Settings"), values)
